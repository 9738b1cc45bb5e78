// All that the agents of the logarithmic rule need of their inboxes.
#pragma once

#include "numsim/agent/certificate/agent_terms.h"
#include "numsim/messages/dual.rows.h"

namespace numsim {

inline Rate DigestOf(Inbox<Rate> in) { return {in.Sum(&Rate::rate)}; }
inline Price DigestOf(Inbox<Price> in) { return {in.Sum(&Price::price)}; }
inline Quote DigestOf(Inbox<Quote> in) { return ReadQuotes(in); }
inline Charge DigestOf(Inbox<Charge> in) { return ReadCharges(in); }

}  // namespace numsim
