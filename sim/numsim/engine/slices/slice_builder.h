// From equal shares of a problem to slices. The processes cut the flows and links into the parts
// that the whole problem has, and move them until each process has whole parts.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "numsim/engine/slices/worker_slice.h"

namespace numsim {

// All processes call each of these together.

// `problem` has the flows of the share, with routes in the numbers of the whole problem, and either
// the share's links or all. It becomes the slice.
void BuildSlice(const Share& share, Transport& transport, Problem& problem);

// A pb::ProblemPart, and the rank that it has come from.
using ReceivedPart = std::pair<int, std::string>;

// The slice with the flows of these parts, in that order, and with their links as its own. It has
// the periods, the places and the rerouting of `like`. `first_links` is by rank, and one more.
Problem AssembleSlice(std::vector<ReceivedPart> parts, std::span<const uint32_t> first_links,
                      const Problem& like, Transport& transport);

// A name that two flows of the whole problem have, if there is any.
std::optional<std::string> RepeatedFlowName(const Problem& problem, Transport& transport);

}  // namespace numsim
