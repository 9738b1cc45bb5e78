// A run's network, rates and messages, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/study/stored_run.h"

namespace numsim::report {

std::string AnswerData(const StoredAnswer& answer);

// The trace from its start, as far as a page can hold it.
std::string MessageData(TraceReader& reader);

}  // namespace numsim::report
