#include "numsim/study/priorities/priorities.h"

#include <algorithm>
#include <cmath>

#include "numsim/agent/handover.h"
#include "numsim/base/resources.h"
#include "numsim/model/audit/make_feasible.h"
#include "numsim/model/priorities.h"
#include "numsim/study/solve/method_choice.h"

namespace numsim {
namespace {

// A hub hands over the sum of its members' rates, and the audit takes them one by one. Both must
// leave a link the same capacity, so the rates are rounded down until their sum is exact.
void RoundForHubs(const Problem& part, const Layout& layout, Solution& served) {
  constexpr int kBitsKept = 51;
  for (size_t agent = 0; layout.hubs() > 0 && agent < layout.flows().size(); ++agent) {
    const std::span<const uint32_t> members = layout.members(agent);
    const size_t lanes = part.periods() * part.terms(members[0]).paths;
    for (size_t lane = 0; lane < lanes && members.size() > 1; ++lane) {
      double sum = 0;
      for (const uint32_t flow : members) sum += served.rates[part.first_lane(flow) + lane];
      if (!std::isnormal(sum)) continue;
      const double step = std::ldexp(1, std::ilogb(sum) - kBitsKept);
      for (const uint32_t flow : members) {
        double& rate = served.rates[part.first_lane(flow) + lane];
        if (rate > step) rate -= std::fmod(rate, step);
      }
    }
  }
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

absl::StatusOr<const Method*> PriorityStudy::MethodFor(const Problem& part,
                                                       const Method& of_run) const {
  if (sequence_.automatic().empty()) return &of_run;
  pb::Scenario settings = sequence_.settings();
  settings.mutable_algorithm()->clear_method();
  return ChooseMethod(part, sequence_.automatic(), settings);
}

Ending PriorityStudy::Solve(Task task) {
  const Problem& problem = *task.problem;
  if (!problem.prioritised()) return inner().Solve(std::move(task));
  const PriorityParts parts(problem);
  outcomes_.resize(parts.size());
  Solution whole(problem, task.timing.ends.empty() ? 0 : kNan);
  std::ranges::fill(whole.prices, 0);
  std::vector<double> left(problem.capacities().begin(), problem.capacities().end());
  Ending ending;
  std::optional<bool> settled;
  double gap = 0;
  for (reached_ = 0; reached_ < parts.size();) {
    const size_t rank = reached_++;
    const Problem part = parts.ProblemOf(rank, left);
    const Layout layout(*task.layout, rank, parts.flows(rank));
    const absl::StatusOr<const Method*> method = MethodFor(part, *task.method);
    if (!method.ok()) return {.failure = method.status()};
    const Solution start = task.warm != nullptr ? parts.PartOf(*task.warm, rank) : Solution();
    std::vector<double> taken(left.size());
    std::ranges::transform(problem.capacities(), left, taken.begin(), std::minus());
    Task own = task;
    own.problem = &part;
    own.layout = &layout;
    own.method = *method;
    own.warm = task.warm != nullptr ? &start : nullptr;
    own.origin.taken = taken;
    // It voids the answer as a whole, and keeps no priority from its turn.
    if (reached_ < parts.size()) own.timing.unheard.reset();
    if (task.save) {
      own.save = [&](const Solution& answer) {
        Solution all = whole;
        parts.Insert(answer, rank, all);
        return task.save(all);
      };
    }
    const int64_t rounds_before = sequence_.total().rounds;
    pb::PriorityOutcome& outcome = outcomes_[rank];
    outcome.set_priority(problem.priorities()[rank]);
    outcome.set_method(own.method->name);
    ending = inner().Solve(own);
    outcome.set_method(sequence_.log().method);
    outcome.set_rounds(outcome.rounds() + sequence_.total().rounds - rounds_before);
    if (!ending.solution && rank == 0) return ending;
    const bool hands_over = ending.status == pb::Result::CONVERGED && reached_ < parts.size();
    // Under the restart protocol NaN must stay, and the review sees to this at the end.
    if (ending.unchecked && ending.solution && task.timing.ends.empty()) {
      MakeFeasible(part, *ending.solution);
    }
    if (hands_over) RoundForHubs(part, layout, *ending.solution);
    if (settled != false) settled = ending.settled;
    gap = std::max(gap, ending.gap);
    if (ending.solution) parts.Insert(*ending.solution, rank, whole);
    if (!hands_over) break;
    if (task.timing.ends.empty()) sequence_.NoteRates(problem, task.origin, whole);
    own.timing.GoOnAt(sequence_.total().simulated_seconds);
    ending = HandOver(std::move(own), *ending.solution);
    if (!ending.solution) break;
    left = std::move(ending.solution->prices);
    task.timing.GoOnAt(sequence_.total().simulated_seconds);
  }
  if (ending.status == pb::Result::INFEASIBLE && task.timing.unheard) {
    ending.status = RunLimits::StatusAtLimit();
    ending.reason = "the coordinator never heard of an event";
  }
  // Behind a conflict no capacity is certain to be left, so an earlier solve's rates do not stand.
  for (size_t rank = reached_; rank < parts.size() && ending.status == pb::Result::INFEASIBLE;
       ++rank) {
    for (const uint32_t flow : parts.flows(rank)) {
      problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) { whole.rates[lane] = 0; });
    }
  }
  ending.priority = problem.priorities()[reached_ - 1];
  if (reached_ < parts.size()) {
    ending.reason += Cat("; priority ", problem.priorities()[reached_], " was not reached");
  }
  ending.solution = std::move(whole);
  ending.settled = settled;
  ending.gap = gap;
  return ending;
}

Ending PriorityStudy::HandOver(Task task, const Solution& served) {
  RunLimits& limits = sequence_.limits();
  const Slice& slice = task.problem->slice();
  const auto lacks = [&](const std::vector<double>& values) {
    return slice.Any(std::ranges::any_of(values, [](double value) { return std::isnan(value); }));
  };
  // An agent that an event has taken out of the solve has no answer.
  if (limits.exhausted() || lacks(served.rates)) {
    return {.status = RunLimits::StatusAtLimit(), .reason = limits.WhyExhausted()};
  }
  task.method = &internal::Handover();
  task.warm = &served;
  Ending ending = sequence_.Solve(std::move(task));
  ending.hint.clear();
  if (limits.exhausted() || lacks(ending.solution->prices)) ending.solution.reset();
  return ending;
}

void PriorityStudy::Describe(pb::Result& result) const {
  for (size_t rank = 0; rank < reached_; ++rank) *result.add_priorities() = outcomes_[rank];
}

}  // namespace numsim
