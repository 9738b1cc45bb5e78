#include "numsim/study/events/events.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "absl/strings/str_join.h"
#include "numsim/engine/partition/profiles.h"
#include "numsim/model/audit/audit.h"
#include "numsim/process/signals.h"
#include "numsim/study/events/change_plan.h"
#include "numsim/study/events/restart_protocol.h"
#include "numsim/study/events/settling_meter.h"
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
    settling_.Finish(applied_ > 0 ? events_[applied_ - 1].event.at() : -1);
    for (size_t i = 0; i < events_.size();) i = AddOutcomes(i, ending, result);
    if (ending.status == pb::Result::LIMIT_REACHED) {
      if (std::string outage = OutageAtEnd(); !outage.empty()) ending.hint = std::move(outage);
    }
    if (applied_ < events_.size() && ending.status != pb::Result::FAILED) {
      if (ending.reason.empty()) ending.reason = sequence_.WhyExhausted();
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
      ending.reason +=
          Cat("; it ended before the ", events_[applied_].rerouting() ? "rerouting" : "event",
              " at ", events_[applied_].event.at(), " s");
    }
    return ending;
  }

 private:
  Ending RunInOneSolve() {
    ChangePlan changes = PlanChanges(problem_, timeline_);
    Ending ending =
        sequence_.Solve(changes.wired, timeline_.layout,
                        {.warm = warm_ ? &*warm_ : nullptr,
                         .changes = std::move(changes.changes),
                         .on_sample = [&](const pb::Sample& sample) { settling_.Add(sample); }});
    ended_at_ = sequence_.total().simulated_seconds;
    for (Progress& check : sequence_.checks()) check.changes = changes.events_after[check.changes];
    for (size_t count = 0; count < std::min(ending.overloads.size(), changes.events_after.size());
         ++count) {
      NoteOverload(changes.events_after[count], ending.overloads[count]);
    }
    for (const uint32_t flow : FlowsAbsentAtStart(events_)) changing_.SetPresent(flow, false);
    while (applied_ < changes.events_after[sequence_.total().changes]) {
      changing_.Apply(events_[applied_++]);
    }
    return ending;
  }

  Ending RunWithRestarts() {
    pb::SolveSetup setup;
    *setup.mutable_scenario() = sequence_.settings();
    if (absl::Status status = SetProfiles(problem_, timeline_.layout, setup); !status.ok()) {
      return {.failure = status};
    }
    // The first solve reports what is wrong with the geography.
    const pb::Network& network = setup.scenario().network();
    const absl::StatusOr<Geography> geography =
        network.geographic() ? Geography::Survey(problem_, network.coordinator())
                             : absl::NotFoundError("");
    RestartProtocol protocol(problem_, timeline_, setup, geography.ok() ? &*geography : nullptr,
                             sequence_);
    for (const uint32_t flow : FlowsAbsentAtStart(events_)) changing_.SetPresent(flow, false);
    kept_ = warm_;
    Ending ending;
    for (size_t solve = 0; solve < protocol.solves(); ++solve) {
      const double issued = protocol.issued_at(solve);
      if (const std::string limit = sequence_.LimitBefore(issued); !limit.empty()) {
        return AtLimit(std::move(ending), limit, sequence_.settings().limits().simulated_time());
      }
      if (solve > 0 && (sequence_.exhausted() || !sequence_.WaitUntil(issued))) {
        return AtLimit(std::move(ending), sequence_.WhyExhausted(),
                       sequence_.total().simulated_seconds);
      }
      ApplyUntil(issued);
      if (absl::Status status = protocol.Announce(solve); !status.ok()) return {.failure = status};
      SolvePlan plan = protocol.Plan(solve);
      plan.restart_in_time =
          plan.restart_follows && sequence_.LimitBefore(protocol.issued_at(solve + 1)).empty();
      ending = SolveFromKept(std::move(plan));
      const double next_event =
          applied_ < events_.size() ? events_[applied_].event.at() : kInfinity;
      if (ending.status == pb::Result::CONVERGED &&
          sequence_.total().simulated_seconds < next_event) {
        NoteRates(*ending.solution, sequence_.total().simulated_seconds);
      }
    }
    if (!ending.failure.ok()) return ending;
    // The coordinator never heard of the rest, or they touched no agent.
    const bool waiting =
        ending.status == pb::Result::LIMIT_REACHED || ending.status == pb::Result::INTERRUPTED;
    if (!waiting) harmless_from_ = applied_;
    const bool all = sequence_.LimitBefore(events_.back().event.at()).empty();
    const double end =
        all ? events_.back().event.at() : sequence_.settings().limits().simulated_time();
    waiting ? EndUnproved(end, ending) : ApplyUntil(end);
    if (all) ending.failure = protocol.Finish();
    return ending;
  }

  // A limit has come at that time, before the next solve.
  Ending AtLimit(Ending ending, const std::string& reason, double seconds) {
    if (ending.status == pb::Result::FAILED) return ending;
    ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
    ending.reason = reason;
    ending.hint = "the agents had not started again after the last event";
    EndUnproved(seconds, ending);
    return ending;
  }

  // The events up to that time have happened, although no solve has taken them in.
  void EndUnproved(double seconds, Ending& ending) {
    const size_t taken_in = applied_;
    ApplyUntil(seconds);
    if (applied_ == taken_in || !ending.solution) return;
    ending.solution->rates = InForce().rates;
    ending.unchecked = true;
  }

  // The crash or the split that is the likely cause of a run's end at a limit, if one still lasts.
  std::string OutageAtEnd() const {
    const double end = std::max(ended_at_, sequence_.total().simulated_seconds);
    auto outage = timeline_.outages.begin();
    for (const MatchedEvent& matched : std::span(events_).first(applied_)) {
      if (!matched.outage() || (outage++)->until() <= end) continue;
      return Cat(Printable(absl::StrJoin(matched.event.agents(), ", ")),
                 matched.event.kind() == pb::Event::CRASH ? " crashed" : " was cut off", " at ",
                 matched.event.at(), " s and had not come back, so no check could get through");
    }
    return "";
  }

  // Each agent starts from the last answer that it was told to keep.
  Ending SolveFromKept(SolvePlan plan) {
    const size_t first_check = sequence_.checks().size();
    plan.warm = kept_ ? &*kept_ : nullptr;
    // Once an agent has left the solve, the others' rates are no longer those in force.
    plan.on_sample = [this, until = std::ranges::min(plan.ends)](const pb::Sample& sample) {
      if (sample.seconds() < until) settling_.Add(sample);
    };
    Ending ending = sequence_.Solve(problem_, timeline_.layout, std::move(plan));
    for (size_t i = first_check; i < sequence_.checks().size(); ++i) {
      sequence_.checks()[i].changes = applied_;
    }
    if (!ending.solution) return ending;
    if (!kept_) kept_.emplace(problem_, kNan);
    for (const auto part : {&Solution::rates, &Solution::prices, &Solution::subsidies}) {
      std::vector<double>& fresh = (*ending.solution).*part;
      std::vector<double>& kept = (*kept_).*part;
      for (size_t i = 0; i < fresh.size(); ++i) {
        if (!std::isnan(fresh[i])) kept[i] = fresh[i];
        fresh[i] = std::isnan(kept[i]) ? 0 : kept[i];
      }
    }
    if (ending.status == pb::Result::INFEASIBLE) {
      // Its prices and subsidies are a proof, and no guess at an optimum.
      std::ranges::fill(kept_->prices, kNan);
      std::ranges::fill(kept_->subsidies, kNan);
    }
    return ending;
  }

  void NoteRates(const Solution& in_force, double seconds) {
    sequence_.NoteRates(in_force, seconds);
    settling_.Note(seconds, in_force);
  }

  // What the flows send between solves. One that has lost its state sends nothing.
  Solution InForce() const {
    Solution in_force = *kept_;
    std::ranges::replace_if(
        in_force.rates, [](double rate) { return std::isnan(rate); }, 0);
    return in_force;
  }

  void ApplyUntil(double seconds) {
    while (applied_ < events_.size() && events_[applied_].event.at() <= seconds) ApplyNext();
    ended_at_ = seconds;
  }

  // The rates in force meet the new capacities; what the event touches then starts cold.
  void ApplyNext() {
    const MatchedEvent& matched = events_[applied_++];
    changing_.Apply(matched);
    if (!kept_ || matched.event.kind() == pb::Event::SPLIT) return;
    const auto forget = [](std::vector<double>& values, size_t begin, size_t end) {
      std::fill(values.data() + begin, values.data() + end, kNan);
    };
    std::vector<uint32_t> flows = matched.flows;
    for (const uint32_t agent : matched.agents) {
      if (matched.event.kind() != pb::Event::CRASH || agent >= timeline_.layout.flows().size()) {
        continue;
      }
      std::ranges::copy(timeline_.layout.members(agent), std::back_inserter(flows));
    }
    for (const uint32_t flow : flows) {
      forget(kept_->rates, problem_.first_lane(flow), problem_.first_lane(flow + 1));
      forget(kept_->subsidies, problem_.first_contract(flow), problem_.first_contract(flow + 1));
    }
    const Solution in_force = InForce();
    NoteRates(in_force, matched.event.at());
    const std::vector<double> loads = AuditSolution(problem_, in_force).loads;
    for (size_t lane = 0; lane < loads.size(); ++lane) {
      if (problem_.capacities()[lane] > 0) {
        NoteOverload(applied_, loads[lane] / problem_.capacities()[lane]);
      }
    }
    for (const uint32_t link : matched.links) {
      forget(kept_->prices, link * problem_.periods(), (link + 1) * problem_.periods());
    }
  }

  void NoteOverload(size_t events, double overload) {
    overloads_[events] = std::max(overloads_[events], overload);
  }

  // For the events that happen at the same time as `first`, and the reroutings up to the next;
  // returns the end of those. The answer counts as back once every check is certified until then.
  size_t AddOutcomes(size_t first, const Ending& ending, pb::Result& result) {
    const auto time_of = [&](size_t i) {
      return i < events_.size() ? events_[i].event.at() : kInfinity;
    };
    const double at = time_of(first);
    size_t together = first;
    while (time_of(together) == at) ++together;
    size_t end = together;
    while (end < events_.size() && events_[end].rerouting()) ++end;
    double back = first >= harmless_from_ ? at : kNan;
    double overload = *std::max_element(&overloads_[first + 1], &overloads_[end] + 1);
    const std::vector<Progress>& checks = sequence_.checks();
    for (const Progress& check :
         std::span(std::ranges::lower_bound(checks, together, {}, &Progress::changes),
                   std::ranges::upper_bound(checks, end, {}, &Progress::changes))) {
      if (check.simulated_seconds > time_of(check.changes) && check.changes < harmless_from_) {
        continue;
      }
      overload = std::max(overload, check.sums.overload);
      back = check.changes == end && check.at_answer &&
                     ProvesOptimal(check.sums, sequence_.options().tolerance())
                 ? std::fmin(back, check.simulated_seconds)
                 : kNan;
    }
    // The last check of agents that swing may have been a lucky one.
    if (end == events_.size() && ending.status != pb::Result::CONVERGED) back = kNan;
    for (size_t i = first; i < together; ++i) {
      if (events_[i].rerouting()) continue;
      pb::EventOutcome& outcome = *result.add_events();
      outcome.set_at(at);
      outcome.set_description(Describe(events_[i].event));
      outcome.set_seconds_to_converge(back - at);
      outcome.set_seconds_to_settle(i < applied_ ? settling_.SecondsToSettle(i) : kNan);
      outcome.set_worst_overload(i < applied_ ? overload - 1 : kNan);
    }
    return end;
  }

  const std::optional<Solution>& warm_;
  Problem& problem_;
  SolveSequence& sequence_;
  const Timeline& timeline_;
  const std::vector<MatchedEvent>& events_;
  ChangingProblem changing_{problem_};
  SettlingMeter settling_{problem_, timeline_, sequence_};
  size_t applied_ = 0;
  double ended_at_ = 0;              // The time up to which events have been applied.
  size_t harmless_from_ = SIZE_MAX;  // No solve was needed for the events from this one on.
  std::optional<Solution> kept_;     // NaN where an agent has none.
  // By the number of events that had happened: the largest load / capacity, apart from the checks'.
  std::vector<double> overloads_ = std::vector<double>(events_.size() + 1, 1);
};

}  // namespace

Ending RunEvents(Problem& problem, const std::optional<Solution>& warm, const Events& events,
                 SolveSequence& sequence, pb::Result& result) {
  const absl::StatusOr<Timeline> timeline = PlanEvents(problem, events, sequence);
  if (!timeline.ok()) return {.failure = timeline.status()};
  return EventRunner(problem, warm, sequence, *timeline).Run(result);
}

}  // namespace numsim
