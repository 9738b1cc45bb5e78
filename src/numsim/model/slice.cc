#include "numsim/model/slice.h"

#include <algorithm>

#include "numsim/model/problem.h"

namespace numsim {

Slice::Totals Slice::totals(const Problem& problem) const {
  return {problem.flows(), problem.links(), problem.hops(), problem.nodes().size()};
}

IndexRange Slice::own_links(const Problem& problem) const { return {0, problem.links()}; }

std::vector<double> Slice::OverLinks(const Problem& problem, std::span<const double> by_lane,
                                     Combine combine) const {
  std::vector<double> values(problem.link_lanes());
  const size_t periods = problem.periods();
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      const double own = by_lane[lane];
      if (own == 0) return;
      for (const uint32_t link : problem.route(lane)) {
        double& value = values[link * periods + period];
        value = combine == kSum ? value + own : std::max(value, own);
      }
    });
  }
  return values;
}

void Slice::Pass(std::string& /*state*/, absl::FunctionRef<void()> work) const { work(); }

}  // namespace numsim
