// The rates and loads that differ between two runs, as the page's data. page/types.d.ts describes
// it.
#pragma once

#include <string>

#include "numsim/study/stored/stored_run.h"

namespace numsim::report {

// Flows and links are matched by name, and their figures are means over the periods.
std::string ChangeData(const StoredAnswer& before, const StoredAnswer& after);

}  // namespace numsim::report
