#include "numsim/study/events/events.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>

#include "absl/strings/str_join.h"
#include "numsim/study/events/change_plan.h"
#include "numsim/study/events/event_outcomes.h"
#include "numsim/study/events/restart_protocol.h"

namespace numsim {
namespace {

// Between two solves, the rates in force are measured against at most this many hops in all, and at
// least after the last event.
constexpr size_t kMostHopsMeasured = 100'000;

// Takes one task through a timeline.
class EventRunner {
 public:
  // `happened` counts the timeline's events as they do.
  EventRunner(Task task, Study& inner, SolveSequence& sequence, const Timeline& timeline,
              size_t& happened)
      : task_(std::move(task)),
        inner_(inner),
        sequence_(sequence),
        timeline_(timeline),
        applied_(happened) {
    task_.on_sample = [this](const Task& solve, const Sample& sample) {
      settling_.Add(*solve.layout, sample);
    };
  }

  Ending Run(std::vector<pb::EventOutcome>& outcomes) {
    Ending ending = sequence_.options().asynchronous() && task_.method->asynchronous_events
                        ? RunInOneSolve()
                        : RunWithRestarts();
    settling_.Finish(applied_ > 0 ? events_[applied_ - 1].event.at() : -1);
    outcomes =
        OutcomesOf({events_, applied_, harmless_from_, checks_, std::move(overloads_), settling_,
                    sequence_.options().tolerance(), ending.status == pb::Result::CONVERGED});
    if (ending.status == pb::Result::LIMIT_REACHED) {
      if (std::string outage = OutageAtEnd(); !outage.empty()) ending.hint = std::move(outage);
    }
    if (applied_ < events_.size() && ending.status != pb::Result::FAILED) {
      if (ending.reason.empty()) ending.reason = limits_.WhyExhausted();
      ending.status = RunLimits::StatusAtLimit();
      ending.reason +=
          Cat("; it ended before the ", events_[applied_].rerouting ? "rerouting" : "event", " at ",
              events_[applied_].event.at(), " s");
    }
    return ending;
  }

 private:
  Ending RunInOneSolve() {
    ChangePlan plan = PlanChanges(*task_.problem, *task_.layout, timeline_);
    Task task = task_;
    task.problem = &plan.wired;
    task.timing.changes = std::move(plan.changes);
    if (task.save) {
      task.save = [&](const Solution& solution) {
        applied_ = plan.events_after[slice_.OfFirst(checks_.empty() ? 0 : checks_.back().changes)];
        return task_.save(solution);
      };
    }
    Ending ending = inner_.Solve(std::move(task));
    ended_at_ = sequence_.total().simulated_seconds;
    applied_ = plan.events_after[sequence_.total().changes];
    for (Progress& check : checks_) check.changes = plan.events_after[check.changes];
    for (size_t count = 0; count < std::min(ending.overloads.size(), plan.events_after.size());
         ++count) {
      double& overload = overloads_[plan.events_after[count]];
      overload = std::max(overload, ending.overloads[count]);
    }
    return ending;
  }

  Ending RunWithRestarts() {
    RestartProtocol protocol(task_, timeline_, sequence_);
    changing_.emplace(now_.emplace(*task_.problem), events_);
    for (const uint32_t flow : FlowsAbsentAtStart(events_)) unjoined_.insert(flow);
    if (task_.warm != nullptr) kept_ = *task_.warm;
    const double last_second = sequence_.settings().limits().simulated_time();
    Ending ending;
    for (size_t solve = 0; solve < protocol.solves(); ++solve) {
      const double issued = protocol.issued_at(solve);
      if (const std::string limit = limits_.ReachedBefore(issued); !limit.empty()) {
        return AtLimit(std::move(ending), limit, last_second);
      }
      if (solve > 0 && (limits_.exhausted() || !limits_.WaitUntil(issued, slice_))) {
        return AtLimit(std::move(ending), limits_.WhyExhausted(),
                       sequence_.total().simulated_seconds);
      }
      ApplyUntil(issued);
      if (absl::Status status = protocol.Announce(solve); !status.ok()) return {.failure = status};
      ending = SolveFromKept(protocol.TimingOf(solve));
      const double next_event =
          applied_ < events_.size() ? events_[applied_].event.at() : kInfinity;
      if (ending.status == pb::Result::CONVERGED &&
          sequence_.total().simulated_seconds < next_event) {
        NoteRates(*ending.solution, sequence_.total().simulated_seconds, true);
      }
    }
    if (!ending.failure.ok()) return ending;
    // The coordinator never heard of the rest, or they touched no agent.
    const bool waiting =
        ending.status == pb::Result::LIMIT_REACHED || ending.status == pb::Result::INTERRUPTED;
    if (!waiting) harmless_from_ = applied_;
    const bool all = limits_.ReachedBefore(events_.back().event.at()).empty();
    const double end = all ? events_.back().event.at() : last_second;
    waiting ? EndUnproved(end, ending) : ApplyUntil(end);
    if (all) ending.failure = protocol.Finish();
    return ending;
  }

  // A limit has come at that time, before the next solve.
  Ending AtLimit(Ending ending, const std::string& reason, double seconds) {
    if (ending.status == pb::Result::FAILED) return ending;
    ending.status = RunLimits::StatusAtLimit();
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
    ending.solution->rates = InForce(*kept_).rates;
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
  Ending SolveFromKept(Timing timing) {
    const size_t first_check = checks_.size();
    const std::optional<Problem> joined = WithoutChannelsOfUnjoined();
    Task task = task_;
    task.problem = joined ? &*joined : &*now_;
    task.warm = kept_ ? &*kept_ : nullptr;
    task.timing = std::move(timing);
    if (task.save) {
      task.save = [&](const Solution& fresh) { return task_.save(InForce(OverKept(fresh))); };
    }
    Ending ending = inner_.Solve(std::move(task));
    for (Progress& check : std::span(checks_).subspan(first_check)) {
      check.changes = applied_;
      // One priority's certificate says nothing of the later ones.
      check.at_answer &= !now_->prioritised() ||
                         (&check == &checks_.back() && ending.status == pb::Result::CONVERGED);
    }
    if (!ending.solution) return ending;
    kept_ = OverKept(*std::move(ending.solution));
    ending.solution = InForce(*kept_);
    if (ending.status == pb::Result::INFEASIBLE) {
      // Its prices and subsidies are a proof, and no guess at an optimum.
      for (const auto list : std::span(kLists).subspan(1)) std::ranges::fill((*kept_).*list, kNan);
    }
    return ending;
  }

  // No link knows of a flow before it has joined.
  std::optional<Problem> WithoutChannelsOfUnjoined() const {
    if (unjoined_.empty()) return std::nullopt;
    std::vector<FlowPaths> routes;
    for (const uint32_t flow : unjoined_) {
      FlowPaths& own = routes.emplace_back(FlowPaths{flow});
      while (own.paths.size() < now_->terms(flow).paths) own.paths.Add({});
    }
    Problem joined = *now_;
    joined.SetPaths(routes);
    return joined;
  }

  // An agent that has no fresh answer keeps its earlier one.
  Solution OverKept(Solution fresh) const {
    for (const auto list : kLists) {
      for (size_t i = 0; kept_ && i < (fresh.*list).size(); ++i) {
        if (std::isnan((fresh.*list)[i])) (fresh.*list)[i] = ((*kept_).*list)[i];
      }
    }
    return fresh;
  }

  // A flow that has lost its state sends nothing.
  static Solution InForce(Solution kept) {
    for (const auto list : kLists) {
      std::ranges::replace_if(
          kept.*list, [](double value) { return std::isnan(value); }, 0);
    }
    return kept;
  }

  void NoteRates(const Solution& in_force, double seconds, bool answered) {
    sequence_.NoteRates(*now_, task_.origin, in_force, seconds);
    settling_.Note(seconds, in_force, answered);
  }

  void ApplyUntil(double seconds) {
    size_t end = applied_;
    while (end < events_.size() && events_[end].event.at() <= seconds) ++end;
    const size_t measured = std::max<size_t>(1, kMostHopsMeasured / task_.problem->totals().hops);
    while (applied_ < end) ApplyNext(end - applied_ <= measured);
    ended_at_ = seconds;
  }

  // The rates in force meet the new capacities; what the event touches then starts cold.
  void ApplyNext(bool measure) {
    const MatchedEvent& matched = events_[applied_++];
    changing_->Apply(matched);
    if (!matched.rerouting && matched.event.kind() == pb::Event::JOIN) {
      for (const uint32_t flow : matched.flows) unjoined_.erase(flow);
    }
    if (!kept_ || matched.event.kind() == pb::Event::SPLIT) {
      overloads_[applied_] = 1;
      return;
    }
    const auto forget = [](std::vector<double>& values, size_t begin, size_t end) {
      std::fill(values.data() + begin, values.data() + end, kNan);
    };
    const Problem& now = *now_;
    const Layout& layout = *task_.layout;
    std::vector<uint32_t> flows = matched.flows;
    for (const uint32_t agent : matched.agents) {
      const size_t position = layout.own().PositionOf(agent);
      if (matched.event.kind() != pb::Event::CRASH || position >= layout.flows().size()) continue;
      std::ranges::copy(layout.members(position), std::back_inserter(flows));
    }
    for (const uint32_t flow : flows) {
      forget(kept_->rates, now.first_lane(flow), now.first_lane(flow + 1));
      forget(kept_->subsidies, now.first_contract(flow), now.first_contract(flow + 1));
    }
    if (measure) Measure(matched.event.at());
    for (const uint32_t link : matched.links) {
      for (const auto list : {&Solution::prices, &Solution::priority_prices}) {
        for (size_t lane = link * now.periods(); lane < ((*kept_).*list).size();
             lane += now.link_lanes()) {
          forget((*kept_).*list, lane, lane + now.periods());
        }
      }
    }
  }

  void Measure(double seconds) {
    Solution in_force = InForce(*kept_);
    in_force.prices = kept_->prices;
    NoteRates(in_force, seconds, false);
    const std::vector<double> loads = slice_.OverLinks(*now_, in_force.rates, Slice::kSum);
    double overload = 1;
    for (size_t lane = 0; lane < loads.size(); ++lane) {
      const double capacity = now_->capacities()[lane];
      if (capacity > 0) overload = std::max(overload, loads[lane] / capacity);
    }
    overloads_[applied_] = slice_.Max(overload);
  }

  static constexpr std::array kLists = {&Solution::rates, &Solution::prices, &Solution::subsidies,
                                        &Solution::priority_prices};

  Task task_;
  Study& inner_;
  SolveSequence& sequence_;
  const Timeline& timeline_;
  size_t& applied_;
  const Slice& slice_ = task_.problem->slice();
  RunLimits& limits_ = sequence_.limits();
  std::vector<Progress>& checks_ = sequence_.log().checks;
  const std::vector<MatchedEvent>& events_ = timeline_.events;
  SettlingMeter settling_{*task_.problem, *task_.layout, timeline_, sequence_};
  double ended_at_ = 0;  // The time up to which events have been applied.
  // As in EventHistory.
  size_t harmless_from_ = SIZE_MAX;
  std::vector<double> overloads_ = std::vector<double>(events_.size() + 1);

  // Under the restart protocol.
  std::optional<Problem> now_;
  std::optional<ChangingProblem> changing_;
  std::set<uint32_t> unjoined_;
  std::optional<Solution> kept_;  // NaN where an agent has none.
};

}  // namespace

EventStudy::EventStudy(Study& inner, SolveSequence& sequence, Timeline timeline)
    : Study(&inner), sequence_(sequence), timeline_(std::move(timeline)) {
  sequence.SetOutages(timeline_.outages);
}

Ending EventStudy::Solve(Task task) {
  if (!std::exchange(begun_, true)) {
    return EventRunner(std::move(task), inner(), sequence_, timeline_, happened_).Run(outcomes_);
  }
  Problem now = *task.problem;
  Update(now);
  task.problem = &now;
  return inner().Solve(std::move(task));
}

void EventStudy::Update(Problem& problem) const {
  ChangingProblem changing(problem, timeline_.events);
  for (const MatchedEvent& matched : std::span(timeline_.events).first(happened_)) {
    changing.Apply(matched);
  }
}

void EventStudy::Describe(pb::Result& result) const {
  result.mutable_events()->Add(outcomes_.begin(), outcomes_.end());
  if (happened_ < timeline_.events.size()) {
    result.set_events_happened(static_cast<int64_t>(happened_));
  }
  inner().Describe(result);
}

void EventStudy::GoTo(const pb::Result& described, const Slice& slice) {
  happened_ = std::min<size_t>(
      slice.OfFirst(described.has_events_happened() ? described.events_happened() : INT64_MAX),
      timeline_.events.size());
}

}  // namespace numsim
