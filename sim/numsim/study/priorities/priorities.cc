#include "numsim/study/priorities/priorities.h"

#include "numsim/agent/detail/names.h"
#include "numsim/base/resources.h"
#include "numsim/engine/partition/profiles.h"
#include "numsim/model/audit/make_feasible.h"
#include "numsim/model/priorities.h"
#include "numsim/study/solve/method_choice.h"

namespace numsim {
namespace {

// A solve passes over the names of other priorities' flows, so all are checked first.
absl::Status CheckAgentNames(const Problem& problem, SolveSequence& sequence) {
  pb::SolveSetup setup;
  const pb::Scenario& settings = *setup.mutable_scenario() = sequence.settings();
  if (settings.network().overrides().empty() && settings.trace().agents().empty()) {
    return absl::OkStatus();
  }
  const Layout layout = sequence.LayOut(problem);
  NUMSIM_RETURN_IF_ERROR(SetProfiles(problem, layout, setup));
  return MatchAgents(layout.AgentNames(problem), settings.trace().agents(), "trace.agents")
      .status();
}

absl::Status ChooseMethodOfPart(const Problem& part, SolveSequence& sequence) {
  if (sequence.automatic().empty()) return absl::OkStatus();
  pb::Scenario settings = sequence.settings();
  settings.mutable_algorithm()->clear_method();
  NUMSIM_ASSIGN_OR_RETURN(const Method* method, ChooseMethod(part, sequence.automatic(), settings));
  sequence.SetMethod(*method);
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckMemoryOfPriorities(const Problem& problem) {
  if (!problem.prioritised()) return absl::OkStatus();
  // A capacity, a load and a few copies of a price.
  constexpr double kBytesPerLane = 48;
  const double bytes =
      kBytesPerLane * static_cast<double>(problem.priorities().size() * problem.link_lanes());
  if (bytes <= MemoryLimitBytes()) return absl::OkStatus();
  return BadInput("the flows have ", problem.priorities().size(),
                  " different priorities, whose prices would need ", ShowBytes(bytes),
                  " of memory; use fewer");
}

Ending RunPriorities(const Problem& problem, const std::optional<Solution>& warm,
                     SolveSequence& sequence, pb::Result& result) {
  if (absl::Status status = CheckAgentNames(problem, sequence); !status.ok()) {
    return {.failure = status};
  }
  const PriorityParts parts(problem);
  Solution whole(problem, 0);
  std::vector<double> left(problem.capacities().begin(), problem.capacities().end());
  Ending ending;
  std::optional<bool> settled;
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Problem part = parts.ProblemOf(rank, left);
    if (absl::Status status = ChooseMethodOfPart(part, sequence); !status.ok()) {
      return {.failure = status};
    }
    const Solution start = warm ? parts.PartOf(*warm, rank) : Solution();
    const auto complete = [&](const Solution& answer) {
      Solution all = whole;
      parts.Insert(answer, rank, all);
      return all;
    };
    const int64_t rounds_before = sequence.total().rounds;
    ending = sequence.Solve(
        part, sequence.LayOut(part),
        {.warm = warm ? &start : nullptr, .flows = parts.flows(rank), .complete = complete});
    pb::PriorityOutcome& outcome = *result.add_priorities();
    outcome.set_priority(problem.priorities()[rank]);
    outcome.set_method(sequence.last_method());
    outcome.set_rounds(sequence.total().rounds - rounds_before);
    if (!ending.solution && rank == 0) return ending;
    if (ending.unchecked && ending.solution) MakeFeasible(part, *ending.solution);
    if (settled != false) settled = ending.settled;
    if (ending.solution) parts.Insert(*ending.solution, rank, whole);
    if (ending.status != pb::Result::CONVERGED || rank + 1 == parts.size()) break;
    sequence.NoteRates(whole);
    ending = sequence.exhausted() ? sequence.AtLimit() : sequence.HandOver(part, *ending.solution);
    if (sequence.exhausted()) break;
    left = std::move(ending.solution->prices);
  }
  if (const auto reached = static_cast<size_t>(result.priorities_size()); reached < parts.size()) {
    ending.reason += Cat("; priority ", problem.priorities()[reached], " was not reached");
  }
  ending.solution = std::move(whole);
  ending.settled = settled;
  return ending;
}

}  // namespace numsim
