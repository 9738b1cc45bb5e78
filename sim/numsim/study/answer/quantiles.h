// Exact quantiles of values that are spread over the slices of a problem.
#pragma once

#include <span>
#include <vector>

#include "numsim/model/slice.h"

namespace numsim {

// At most 201 of all slices' values, evenly spread by rank from the least to the greatest. No value
// may be negative. All processes call this together.
std::vector<double> QuantilesOf(const Slice& slice, std::span<const double> values);

}  // namespace numsim
