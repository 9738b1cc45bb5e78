#include "numsim/study/series/series_plan.h"

#include <algorithm>
#include <cmath>

#include "numsim/agent/detail/names.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// Of agents times periods, unless the scenario says which or how often. Links come first, since
// they draw the map.
constexpr size_t kMostLinkRows = 6000;
constexpr size_t kMostFlowRows = 2000;

// At most `most` of the whole problem's flows or links, evenly spread. Returns those that
// this slice has as `own`.
std::vector<uint32_t> Spread(const Slice& slice, const IndexRange& own, size_t most) {
  size_t count = 0;
  size_t first = 0;
  slice.InTurn(count, [&] { first = std::exchange(count, count + own.size()); });
  const size_t all = std::min(count, std::max<size_t>(most, 1));
  std::vector<uint32_t> chosen;
  for (size_t i = first * all / count; i < all && i * count / all < first + own.size(); ++i) {
    if (i * count / all >= first) chosen.push_back(own.begin + i * count / all - first);
  }
  return chosen;
}

absl::Status ReadEvery(const std::string& text, SeriesPlan& plan) {
  const double rounds = ParseQuantity(text, pb::Rule::NONE).value_or(0);
  if (rounds >= 1 && rounds <= 1e18 && rounds == std::trunc(rounds)) {
    plan.every_rounds = static_cast<int64_t>(rounds);
    return absl::OkStatus();
  }
  plan.every_seconds = ParseQuantity(text, pb::Rule::TIME).value_or(0);
  if (!(plan.every_seconds >= 1e-12)) {
    return BadInput("series.every is ", Quoted(text),
                    ", but must be a time such as 10 ms, or a number of rounds");
  }
  if (plan.timed) return absl::OkStatus();
  return BadInput(
      "series.every is a time, but none passes on an ideal network; give a number of rounds, or "
      "set network.delay");
}

}  // namespace

absl::StatusOr<SeriesPlan> PlanSeries(const Problem& problem, const pb::Scenario& settings) {
  const pb::Series& series = settings.series();
  SeriesPlan plan = {.timed = settings.algorithm().asynchronous() || !IsIdeal(settings.network()) ||
                              !settings.events().empty()};
  if (series.has_every()) NUMSIM_RETURN_IF_ERROR(ReadEvery(series.every(), plan));
  const Slice& slice = problem.slice();
  if (series.agents().empty()) {
    plan.flows = Spread(slice, {0, problem.flows()},
                        plan.regular() ? SIZE_MAX : kMostFlowRows / problem.periods());
    plan.links = Spread(slice, problem.own_links(),
                        plan.regular() ? SIZE_MAX : kMostLinkRows / problem.periods());
  } else {
    NUMSIM_ASSIGN_OR_RETURN(
        const std::vector<uint32_t> agents,
        MatchAgents(slice, FlowAndLinkNames(problem), series.agents(), "series.agents"));
    for (const uint32_t agent : agents) {
      agent < problem.flows()
          ? plan.flows.push_back(agent)
          : plan.links.push_back(problem.own_links().begin + agent - problem.flows());
    }
  }
  slice.InTurn(plan.agents, [&] { plan.agents += plan.flows.size() + plan.links.size(); });
  return plan;
}

}  // namespace numsim
