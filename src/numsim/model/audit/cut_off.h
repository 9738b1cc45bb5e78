// The flows that a link of capacity 0 leaves without a path.
#pragma once

#include <string>

#include "numsim/model/problem.h"

namespace numsim {

// Names them. Empty if there are none.
std::string CutOffWarning(const Problem& problem);

}  // namespace numsim
