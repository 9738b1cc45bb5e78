// The flows, and the links, are each cut into *parts* of like weight, in their order. The cuts
// depend on the problem alone, and each worker holds whole parts.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "numsim/base/phase.h"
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
// The flows of each priority are cut as if there were no others, so the parts are not in the order
// of the flows. With `by_class`, the flows of a class get the same part.
Parts CutEachPriority(const Problem& problem, bool by_class);
Parts CutLinks(const Slice& slice, std::span<const uint32_t> ports, size_t periods);

// Calls visit(link) for each port of the first priority's flows. Links are cut and ordered by these
// alone, so that no later priority changes the order of an earlier one's sums.
template <typename Visit>
void ForEachPortThatWeighs(const Slice& slice, const Problem& problem, const Visit& visit) {
  double first = kInfinity;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    first = std::min<double>(first, problem.traffic_class(flow).priority);
  }
  first = -slice.Max(-first);
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    Phase::Poll();
    if (problem.traffic_class(flow).priority != first) continue;
    problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      for (const uint32_t link : problem.route(lane)) visit(link);
    });
  }
}

}  // namespace numsim
