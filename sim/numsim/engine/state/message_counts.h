// Merging what groups and processes have counted.
#pragma once

#include <optional>
#include <tuple>

#include "numsim/control.pb.h"

namespace numsim {

inline void Add(const pb::MessageCounts& part, pb::MessageCounts& sum) {
  sum.set_messages(sum.messages() + part.messages());
  sum.set_lost(sum.lost() + part.lost());
  sum.set_duplicates(sum.duplicates() + part.duplicates());
  sum.set_retransmissions(sum.retransmissions() + part.retransmissions());
  sum.set_acknowledgements(sum.acknowledgements() + part.acknowledgements());
  sum.set_exchanged_bytes(sum.exchanged_bytes() + part.exchanged_bytes());
}

inline void KeepEarlier(const pb::Stall& stall, std::optional<pb::Stall>& earliest) {
  const auto key = [](const pb::Stall& of) {
    return std::tuple(of.wave(), of.receiver(), of.sender());
  };
  if (!earliest || key(stall) < key(*earliest)) earliest = stall;
}

inline void KeepEarlier(const pb::Mistake& mistake, std::optional<pb::Mistake>& earliest) {
  const auto key = [](const pb::Mistake& of) { return std::tuple(of.seconds(), of.agent()); };
  if (!earliest || key(mistake) < key(*earliest)) earliest = mistake;
}

}  // namespace numsim
