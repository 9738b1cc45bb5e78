// Links that are out of service from the start.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numsim/model/problem.h"

namespace numsim {

// The links that fail together: both directions of an undirected edge, and any other link alone.
// In order of their first link.
std::vector<std::vector<uint32_t>> EdgesOf(const Problem& problem);

// Gives the links capacity 0. If the problem has routing costs, the flows that crossed one take the
// shortest paths that are left. A flow with none keeps its own, and the other flows do not move.
void TakeDown(std::span<const uint32_t> links, Problem& problem);

}  // namespace numsim
