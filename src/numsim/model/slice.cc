#include "numsim/model/slice.h"

#include <algorithm>

#include "numsim/model/problem.h"

namespace numsim {
namespace {

template <typename Use>
void ForEachUse(const Problem& problem, std::span<const double> by_lane, const Use& use) {
  const size_t periods = problem.periods();
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      const double own = by_lane[lane];
      if (own == 0) return;
      for (const uint32_t link : problem.route(lane)) use(link * periods + period, own);
    });
  }
}

}  // namespace

void Slice::VisitUses(const Problem& problem, std::span<const double> by_lane,
                      absl::FunctionRef<void(size_t, double)> use) const {
  ForEachUse(problem, by_lane, use);
}

IndexRange Slice::own_links(const Problem& problem) const { return {0, problem.links()}; }

std::vector<double> Slice::OverLinks(const Problem& problem, std::span<const double> by_lane,
                                     Combine combine) const {
  std::vector<double> values(problem.link_lanes());
  const auto use = [&](size_t lane, double own) {
    values[lane] = combine == kSum ? values[lane] + own : std::max(values[lane], own);
  };
  // A call through a pointer for each hop would slow the audit of a whole problem.
  whole() ? ForEachUse(problem, by_lane, use) : VisitUses(problem, by_lane, use);
  Complete(values, problem.periods());
  return values;
}

void Slice::Pass(std::string& /*state*/, absl::FunctionRef<void()> work) const { work(); }

}  // namespace numsim
