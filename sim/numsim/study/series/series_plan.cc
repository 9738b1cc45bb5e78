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

// At most `most` of 0 to count - 1, evenly spread.
std::vector<uint32_t> Spread(size_t count, size_t most) {
  std::vector<uint32_t> chosen(std::min(count, std::max<size_t>(most, 1)));
  for (size_t i = 0; i < chosen.size(); ++i) chosen[i] = i * count / chosen.size();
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
  if (series.agents().empty()) {
    plan.flows =
        Spread(problem.flows(), plan.regular() ? SIZE_MAX : kMostFlowRows / problem.periods());
    plan.links =
        Spread(problem.links(), plan.regular() ? SIZE_MAX : kMostLinkRows / problem.periods());
    return plan;
  }
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> agents,
                          MatchAgents(FlowAndLinkNames(problem), series.agents(), "series.agents"));
  for (const uint32_t agent : agents) {
    agent < problem.flows() ? plan.flows.push_back(agent)
                            : plan.links.push_back(agent - problem.flows());
  }
  return plan;
}

}  // namespace numsim
