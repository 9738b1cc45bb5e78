// A run's network and rates, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/study/stored/stored_run.h"

namespace numsim::report {

std::string AnswerData(const StoredAnswer& answer);

}  // namespace numsim::report
