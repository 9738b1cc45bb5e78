#include "numsim/study/events.h"

#include <algorithm>
#include <map>
#include <thread>

#include "numsim/engine/signals.h"
#include "numsim/model/audit.h"
#include "numsim/study/timeline.h"

namespace numsim {
namespace {

class Player {
 public:
  Player(Scenario& scenario, Series& series, const Timeline& timeline)
      : scenario_(scenario),
        problem_(scenario.problem),
        series_(series),
        timeline_(timeline),
        happenings_(timeline.happenings) {}

  Ending Play(pb::Result& result) {
    series_.SetOutages(timeline_.outages);
    Ending ending =
        scenario_.settings.algorithm().asynchronous() ? PlayInOneSolve() : PlayWithRestarts();
    for (size_t i = 0; i < happenings_.size();) i = AddOutcomes(i, result);
    if (std::string warning = CutOffWarning(problem_);
        !warning.empty() && !std::ranges::count(scenario_.warnings, warning)) {
      scenario_.warnings.push_back(warning);
    }
    if (applied_ < happenings_.size() && ending.status != pb::Result::FAILED) {
      if (ending.reason.empty()) ending.reason = series_.WhyExhausted();
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
      ending.reason +=
          Cat("; it ended before the event at ", happenings_[applied_].event.at(), " s");
    }
    return ending;
  }

 private:
  Ending PlayInOneSolve() {
    const std::vector<PlannedChange> changes = PlanChanges(scenario_, timeline_);
    SolvePlan plan = {scenario_.warm ? &*scenario_.warm : nullptr};
    for (const PlannedChange& planned : changes) *plan.changes.Add() = planned.change;
    Ending ending = series_.Solve(problem_, timeline_.layout, std::move(plan));
    const auto events_after = [&](size_t count) {
      return count == 0 ? 0 : changes[count - 1].events;
    };
    for (Progress& check : series_.checks()) check.changes = events_after(check.changes);
    for (const uint32_t flow : Latecomers(happenings_)) world_.SetPresent(flow, false);
    while (applied_ < events_after(series_.total().changes)) world_.Apply(happenings_[applied_++]);
    return ending;
  }

  Ending PlayWithRestarts() {
    for (const uint32_t flow : Latecomers(happenings_)) world_.SetPresent(flow, false);
    std::optional<Solution> warm = scenario_.warm;
    const Stopwatch wall;
    for (double now = 0;;) {
      while (applied_ < happenings_.size() && happenings_[applied_].event.at() <= now) {
        ApplyNext(warm);
      }
      const double next =
          applied_ < happenings_.size() ? happenings_[applied_].event.at() : kInfinity;
      const size_t first_check = series_.checks().size();
      Ending ending =
          series_.Solve(problem_, timeline_.layout, {warm ? &*warm : nullptr, {}, now, next});
      for (size_t i = first_check; i < series_.checks().size(); ++i) {
        series_.checks()[i].changes = applied_;
      }
      const pb::Limits& limits = scenario_.settings.limits();
      if (next == kInfinity || series_.exhausted()) return ending;
      if (limits.has_simulated_time() && next > limits.simulated_time()) {
        ending.reason = Cat("limits.simulated_time is ", limits.simulated_time(), " s");
        return ending;
      }
      warm = ending.solution;
      if (ending.status == pb::Result::INFEASIBLE) {
        // Its prices and subsidies are a proof, and no guess at an optimum.
        std::ranges::fill(warm->prices, kNan);
        std::ranges::fill(warm->subsidies, kNan);
      }
      now = std::max(next, series_.total().simulated_seconds);
      while (scenario_.settings.network().clock() == pb::Network::REAL && wall.seconds() < now) {
        if (series_.stop_requested()) return ending;
        std::this_thread::sleep_for(
            std::chrono::duration<double>(std::min(now - wall.seconds(), 0.05)));
      }
    }
  }

  // The rates in force meet the new capacities; what the event touches then starts cold.
  void ApplyNext(std::optional<Solution>& warm) {
    const Happening& happening = happenings_[applied_++];
    world_.Apply(happening);
    if (!warm || happening.event.kind() == pb::Event::SPLIT) return;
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
    for (const uint32_t flow : happening.flows) {
      forget(warm->rates, problem_.first_lane(flow), problem_.first_lane(flow + 1));
      forget(warm->subsidies, problem_.first_contract(flow), problem_.first_contract(flow + 1));
    }
    for (const uint32_t link : happening.links) {
      forget(warm->prices, link * problem_.periods(), (link + 1) * problem_.periods());
    }
  }

  // For the events that happen at the same time as `first`; returns the end of those. The answer
  // counts as back once every check is certified until the next event.
  size_t AddOutcomes(size_t first, pb::Result& result) {
    const double at = happenings_[first].event.at();
    size_t end = first;
    while (end < happenings_.size() && happenings_[end].event.at() == at) ++end;
    const double next = end < happenings_.size() ? happenings_[end].event.at() : kInfinity;
    double back = kNan;
    double overload = 1;
    const std::vector<Progress>& checks = series_.checks();
    for (const Progress& check :
         std::span(std::ranges::lower_bound(checks, end, {}, &Progress::changes),
                   std::ranges::upper_bound(checks, end, {}, &Progress::changes))) {
      if (check.simulated_seconds > next) continue;
      overload = std::max(overload, check.sums.overload);
      back = ProvesOptimal(check.sums, scenario_.settings.algorithm().tolerance())
                 ? std::fmin(back, check.simulated_seconds)
                 : kNan;
    }
    for (size_t i = first; i < end; ++i) {
      pb::EventOutcome& outcome = *result.add_events();
      outcome.set_at(at);
      outcome.set_description(Describe(happenings_[i].event));
      outcome.set_seconds_to_converge(back - at);
      outcome.set_worst_overload(i < applied_ ? std::max(overload, first_overload_[i]) - 1 : kNan);
    }
    return end;
  }

  Scenario& scenario_;
  Problem& problem_;
  Series& series_;
  const Timeline& timeline_;
  const std::vector<Happening>& happenings_;
  World world_{problem_};
  size_t applied_ = 0;
  std::map<size_t, double> first_overload_;  // By event.
};

}  // namespace

Ending PlayEvents(Scenario& scenario, Series& series, pb::Result& result) {
  const absl::StatusOr<Timeline> timeline = PlanEvents(scenario, series);
  if (!timeline.ok()) return {.failure = timeline.status()};
  return Player(scenario, series, *timeline).Play(result);
}

}  // namespace numsim
