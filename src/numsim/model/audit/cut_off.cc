#include "numsim/model/audit/cut_off.h"

#include <algorithm>

#include "numsim/base/text.h"
#include "numsim/model/shortlist.h"

namespace numsim {

std::string CutOffWarning(const Problem& problem) {
  const Slice& slice = problem.slice();
  if (!slice.Any(std::ranges::count(problem.capacities(), 0.0) > 0)) return "";
  constexpr int64_t kMostNamed = 20;
  int64_t own_count = 0;
  Shortlist first(kMostNamed);
  std::vector<double> room(problem.periods());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    std::fill(room.begin(), room.end(), 0.0);
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      room[period] +=
          problem.terms(flow).max_rate[period] > 0 ? problem.Narrowest(lane, period) : 1;
    });
    if (std::find(room.begin(), room.end(), 0.0) == room.end()) continue;
    if (++own_count <= kMostNamed) first.Add({.name = Quoted(problem.flow_names()[flow])});
  }
  int64_t count = 0;
  slice.InTurn(count, [&] { count += own_count; });
  std::string names;
  for (const Shortlist::Entry& flow : first.Merged(slice)) {
    names += Cat(names.empty() ? "" : ", ", flow.name);
  }
  if (count == 0) return "";
  return Cat("links that are down leave ", Count(count, "flow"), " without a path",
             problem.periods() > 1 ? " in some periods" : "",
             ", at rate 0 and left out of the utility: ", names,
             count > kMostNamed ? Cat(" and ", count - kMostNamed, " more") : "");
}

}  // namespace numsim
