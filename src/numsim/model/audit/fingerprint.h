// A hash of a solution's bits, by which two runs are known to be the same.
#pragma once

#include <string>

#include "numsim/model/problem.h"

namespace numsim {

// In hexadecimal.
std::string Fingerprint(const Problem& problem, const Solution& solution);

}  // namespace numsim
