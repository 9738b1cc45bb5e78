// StoredRun::ReadAnswer.

#include <algorithm>
#include <array>
#include <cmath>

#include "numsim/agent/detail/names.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/graph/rerouter.h"
#include "numsim/model/rate_unit.h"
#include "numsim/study/events/changing_problem.h"
#include "numsim/study/stored/stored_run.h"

namespace numsim {
namespace {

bool IsComplete(const Solution& solution) {
  return std::ranges::all_of(
      std::array{&solution.rates, &solution.prices, &solution.subsidies, &solution.priority_prices},
      [](const std::vector<double>* values) {
        return std::ranges::none_of(*values, [](double value) { return std::isnan(value); });
      });
}

// Switches off the flows that have left by the last event.
void ApplyDepartures(const pb::Scenario& settings, Problem& problem) {
  std::vector<pb::Event> events;
  std::ranges::copy_if(settings.events(), std::back_inserter(events), [](const pb::Event& event) {
    return event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
  });
  if (events.empty()) return;
  std::ranges::stable_sort(events, {}, &pb::Event::at);
  const Names names = FlowAndLinkNames(problem);
  const AgentMatcher matcher(names);
  ChangingProblem changing(problem);
  for (const pb::Event& event : events) {
    for (const uint32_t agent :
         matcher.Match(event.agents(), "events").value_or(std::vector<uint32_t>())) {
      if (agent < problem.flows()) changing.SetPresent(agent, event.kind() == pb::Event::JOIN);
    }
  }
}

}  // namespace

absl::StatusOr<StoredAnswer> StoredRun::ReadUnfinished() const {
  StoredAnswer answer;
  NUMSIM_ASSIGN_OR_RETURN(answer.scenario, LoadScenario(folder_, {}));
  const Problem& problem = answer.scenario.problem;
  const std::vector<Path> checkpoints = CheckpointsIn(folder_.parent_path());
  const absl::StatusOr<Solution> saved =
      checkpoints.empty() ? absl::NotFoundError("") : ReadSolution(checkpoints[0], problem);
  answer.solved = saved.ok() && IsComplete(*saved) && answer.scenario.settings.events().empty();
  answer.solution = answer.solved ? *saved : Solution(problem, 0);
  answer.audit = AuditSolution(problem, answer.solution);
  return answer;
}

absl::StatusOr<StoredAnswer> StoredRun::ReadAnswer() const {
  if (!result_) return ReadUnfinished();
  if (result_->fingerprint().empty()) {
    return BadInput(Printable(folder_.string()), ": the run ended without rates");
  }
  StoredAnswer answer;
  NUMSIM_ASSIGN_OR_RETURN(answer.scenario, LoadScenario(folder_, {}));
  Problem& problem = answer.scenario.problem;
  std::vector<double> capacities(problem.link_lanes());
  NUMSIM_ASSIGN_OR_RETURN(answer.solution, ReadSolution(folder_, problem, nullptr, &capacities));
  if (!IsComplete(answer.solution)) {
    return BadInput(Printable(folder_.string()), ": its tables lack rows that its scenario has");
  }
  if (result_->has_rate_unit() && result_->rate_unit() != 1) {
    NUMSIM_ASSIGN_OR_RETURN(const RateUnit unit, ChooseRateUnit(problem));
    problem.set_rate_unit({result_->rate_unit(), unit.alpha});
  }
  const std::optional<Problem> start =
      problem.rerouting().after_events() ? std::optional(problem) : std::nullopt;
  for (size_t lane = 0; lane < capacities.size(); ++lane) {
    problem.set_capacity(lane / problem.periods(), lane % problem.periods(), capacities[lane]);
  }
  if (start) problem.SetPaths(Rerouter(*start).Changes(problem));
  if (result_->status() == pb::Result::CONVERGED) {
    ApplyDepartures(answer.scenario.settings, problem);
  }
  answer.audit = AuditSolution(problem, answer.solution);
  return answer;
}

}  // namespace numsim
