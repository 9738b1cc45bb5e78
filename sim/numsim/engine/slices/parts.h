// The flows, and the links, are each cut into *parts* of like weight, in their order. The cuts
// depend on the problem alone, and each worker holds whole parts.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/model/problem.h"
#include "numsim/transport/transport.h"

namespace numsim {

struct Parts {
  // The process that holds a part. Later parts are never on earlier ones.
  int RankOf(size_t part, const Transport& transport) const {
    const int first = transport.first_worker();
    return first + static_cast<int>(part * (transport.size() - first) / count);
  }

  size_t count = 1;                 // Some may be empty.
  std::vector<uint32_t> of_agents;  // For the flows, or the own links, of this process.
};

inline uint32_t PortsOfFlow(const Problem& problem, size_t flow) {
  const std::span<const uint32_t> last = problem.route(problem.first_lane(flow + 1) - 1);
  return last.data() + last.size() - problem.route(problem.first_lane(flow)).data();
}

// All processes call these together, each with its own flows, or with the ports of its own links.
Parts CutFlows(const Slice& slice, const Problem& problem);
Parts CutLinks(const Slice& slice, std::span<const uint32_t> ports, size_t periods);

}  // namespace numsim
