#include "numsim/study/events/events.h"

#include <algorithm>
#include <map>

#include "numsim/model/audit.h"
#include "numsim/process/signals.h"
#include "numsim/study/events/timeline.h"

namespace numsim {
namespace {

class EventRunner {
 public:
  EventRunner(Problem& problem, const std::optional<Solution>& warm, SolveSequence& sequence,
              const Timeline& timeline)
      : warm_(warm),
        problem_(problem),
        sequence_(sequence),
        timeline_(timeline),
        events_(timeline.events) {}

  Ending Run(pb::Result& result) {
    sequence_.SetOutages(timeline_.outages);
    Ending ending = sequence_.options().asynchronous() ? RunInOneSolve() : RunWithRestarts();
    for (size_t i = 0; i < events_.size();) i = AddOutcomes(i, result);
    if (applied_ < events_.size() && ending.status != pb::Result::FAILED) {
      if (ending.reason.empty()) ending.reason = sequence_.WhyExhausted();
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
      ending.reason += Cat("; it ended before the event at ", events_[applied_].event.at(), " s");
    }
    return ending;
  }

 private:
  Ending RunInOneSolve() {
    const std::vector<PlannedChange> changes =
        PlanChanges(problem_, sequence_.options(), timeline_);
    SolvePlan plan = {warm_ ? &*warm_ : nullptr};
    for (const PlannedChange& planned : changes) *plan.changes.Add() = planned.change;
    Ending ending = sequence_.Solve(problem_, timeline_.layout, std::move(plan));
    const auto events_after = [&](size_t count) {
      return count == 0 ? 0 : changes[count - 1].events;
    };
    for (Progress& check : sequence_.checks()) check.changes = events_after(check.changes);
    for (const uint32_t flow : FlowsAbsentAtStart(events_)) changing_.SetPresent(flow, false);
    while (applied_ < events_after(sequence_.total().changes)) changing_.Apply(events_[applied_++]);
    return ending;
  }

  Ending RunWithRestarts() {
    for (const uint32_t flow : FlowsAbsentAtStart(events_)) changing_.SetPresent(flow, false);
    std::optional<Solution> warm = warm_;
    for (double now = 0;;) {
      while (applied_ < events_.size() && events_[applied_].event.at() <= now) {
        ApplyNext(warm);
      }
      const double next = applied_ < events_.size() ? events_[applied_].event.at() : kInfinity;
      const size_t first_check = sequence_.checks().size();
      Ending ending =
          sequence_.Solve(problem_, timeline_.layout, {warm ? &*warm : nullptr, {}, now, next});
      for (size_t i = first_check; i < sequence_.checks().size(); ++i) {
        sequence_.checks()[i].changes = applied_;
      }
      if (next == kInfinity || sequence_.exhausted()) return ending;
      if (const std::string limit = sequence_.LimitBefore(next); !limit.empty()) {
        ending.reason = limit;
        return ending;
      }
      warm = ending.solution;
      if (ending.status == pb::Result::INFEASIBLE) {
        // Its prices and subsidies are a proof, and no guess at an optimum.
        std::ranges::fill(warm->prices, kNan);
        std::ranges::fill(warm->subsidies, kNan);
      }
      now = std::max(next, sequence_.total().simulated_seconds);
      if (!sequence_.WaitUntil(now)) return ending;
    }
  }

  // The rates in force meet the new capacities; what the event touches then starts cold.
  void ApplyNext(std::optional<Solution>& warm) {
    const MatchedEvent& matched = events_[applied_++];
    changing_.Apply(matched);
    if (!warm || matched.event.kind() == pb::Event::SPLIT) return;
    Solution in_force = *warm;
    std::replace_if(
        in_force.rates.begin(), in_force.rates.end(), [](double rate) { return std::isnan(rate); },
        0);
    const std::vector<double> loads = AuditSolution(problem_, in_force).loads;
    double& overload = first_overload_[applied_ - 1];
    for (size_t lane = 0; lane < loads.size(); ++lane) {
      if (problem_.capacities()[lane] > 0) {
        overload = std::max(overload, loads[lane] / problem_.capacities()[lane]);
      }
    }
    const auto forget = [](std::vector<double>& values, size_t begin, size_t end) {
      std::fill(values.data() + begin, values.data() + end, kNan);
    };
    for (const uint32_t flow : matched.flows) {
      forget(warm->rates, problem_.first_lane(flow), problem_.first_lane(flow + 1));
      forget(warm->subsidies, problem_.first_contract(flow), problem_.first_contract(flow + 1));
    }
    for (const uint32_t link : matched.links) {
      forget(warm->prices, link * problem_.periods(), (link + 1) * problem_.periods());
    }
  }

  // For the events that happen at the same time as `first`; returns the end of those. The answer
  // counts as back once every check is certified until the next event.
  size_t AddOutcomes(size_t first, pb::Result& result) {
    const double at = events_[first].event.at();
    size_t end = first;
    while (end < events_.size() && events_[end].event.at() == at) ++end;
    const double next = end < events_.size() ? events_[end].event.at() : kInfinity;
    double back = kNan;
    double overload = 1;
    const std::vector<Progress>& checks = sequence_.checks();
    for (const Progress& check :
         std::span(std::ranges::lower_bound(checks, end, {}, &Progress::changes),
                   std::ranges::upper_bound(checks, end, {}, &Progress::changes))) {
      if (check.simulated_seconds > next) continue;
      overload = std::max(overload, check.sums.overload);
      back = ProvesOptimal(check.sums, sequence_.options().tolerance())
                 ? std::fmin(back, check.simulated_seconds)
                 : kNan;
    }
    for (size_t i = first; i < end; ++i) {
      pb::EventOutcome& outcome = *result.add_events();
      outcome.set_at(at);
      outcome.set_description(Describe(events_[i].event));
      outcome.set_seconds_to_converge(back - at);
      outcome.set_worst_overload(i < applied_ ? std::max(overload, first_overload_[i]) - 1 : kNan);
    }
    return end;
  }

  const std::optional<Solution>& warm_;
  Problem& problem_;
  SolveSequence& sequence_;
  const Timeline& timeline_;
  const std::vector<MatchedEvent>& events_;
  ChangingProblem changing_{problem_};
  size_t applied_ = 0;
  std::map<size_t, double> first_overload_;  // By event.
};

}  // namespace

Ending RunEvents(Problem& problem, const std::optional<Solution>& warm, const Events& events,
                 SolveSequence& sequence, pb::Result& result) {
  const absl::StatusOr<Timeline> timeline = PlanEvents(problem, events, sequence);
  if (!timeline.ok()) return {.failure = timeline.status()};
  return EventRunner(problem, warm, sequence, *timeline).Run(result);
}

}  // namespace numsim
