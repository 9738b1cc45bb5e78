#include "numsim/study/events.h"

#include <algorithm>
#include <map>
#include <thread>

#include "absl/strings/str_join.h"
#include "numsim/agent/names.h"
#include "numsim/engine/signals.h"
#include "numsim/formats/binder.h"
#include "numsim/model/audit.h"

namespace numsim {
namespace {

using Kind = pb::Event;

struct Happening {
  pb::Event event;
  std::vector<uint32_t> flows;   // The problem's.
  std::vector<uint32_t> links;   // The problem's.
  std::vector<uint32_t> agents;  // The layout's.
};

bool IsOutage(const pb::Event& event) {
  return event.kind() == Kind::CRASH || event.kind() == Kind::SPLIT;
}

// A flow whose first event is a `join` is away until then.
std::vector<uint32_t> Latecomers(const std::vector<Happening>& happenings) {
  std::map<uint32_t, bool> joins_first;
  for (const Happening& happening : happenings) {
    if (IsOutage(happening.event)) continue;
    for (const uint32_t flow : happening.flows)
      joins_first.try_emplace(flow, happening.event.kind() == Kind::JOIN);
  }
  std::vector<uint32_t> away;
  for (const auto& [flow, late] : joins_first) {
    if (late) away.push_back(flow);
  }
  return away;
}

// The problem as the events change it.
class World {
 public:
  explicit World(Problem& problem) : problem_(problem) {}

  void SetPresent(uint32_t flow, bool present) {
    if (present != away_.contains(flow)) return;
    FlowTerms& terms = problem_.mutable_terms(flow);
    terms = present ? away_.extract(flow).mapped()
                    : away_.emplace(flow, terms).first->second.SwitchedOff();
  }

  void Apply(const Happening& happening) {
    const pb::Event& event = happening.event;
    if (IsOutage(event)) return;
    for (const uint32_t flow : happening.flows) SetPresent(flow, event.kind() == Kind::JOIN);
    for (const uint32_t link : happening.links) {
      for (size_t period = 0; period < problem_.periods(); ++period) {
        const size_t lane = link * problem_.periods() + period;
        double capacity = event.capacity();
        if (event.kind() == Kind::FAIL)
          before_failure_.try_emplace(lane, problem_.capacities()[lane]);
        if (event.kind() == Kind::RECOVER)
          capacity =
              before_failure_.contains(lane) ? before_failure_[lane] : problem_.capacities()[lane];
        if (event.kind() != Kind::FAIL) before_failure_.erase(lane);
        problem_.set_capacity(link, period, capacity);
      }
    }
  }

 private:
  Problem& problem_;
  std::map<uint32_t, FlowTerms> away_;
  std::map<size_t, double> before_failure_;  // By link lane.
};

class Player {
 public:
  Player(Scenario& scenario, Series& series)
      : scenario_(scenario), problem_(scenario.problem), series_(series) {}

  Ending Play(pb::Result& result) {
    if (const absl::Status status = Resolve(); !status.ok()) return {.failure = status};
    Ending ending =
        scenario_.settings.algorithm().asynchronous() ? PlayInOneSolve() : PlayWithRestarts();
    for (size_t i = 0; i < happenings_.size(); ++i) *result.add_events() = OutcomeOf(i);
    if (std::string warning = CutOffWarning(problem_);
        !warning.empty() && !std::ranges::count(scenario_.warnings, warning)) {
      scenario_.warnings.push_back(warning);
    }
    if (applied_ < happenings_.size() && ending.failure.ok()) {
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
      ending.reason += Cat(ending.reason.empty() ? "" : "; ", "it ended before the event at ",
                           happenings_[applied_].event.at(), " s");
    }
    return ending;
  }

 private:
  absl::Status Resolve() {
    Names names = FlowAndLinkNames(problem_);
    std::vector<bool> apart(problem_.flows());
    for (const pb::Event& event : scenario_.settings.events()) {
      Happening& happening = happenings_.emplace_back(Happening{event});
      for (const std::string& pattern : event.agents()) {
        // An outage may also name hubs, relays and the coordinator, which the layout will know.
        const absl::StatusOr<std::vector<uint32_t>> agents =
            MatchAgents(names, Patterns(&pattern, &pattern + 1), "events");
        if (!agents.ok() && !IsOutage(event)) return agents.status();
        for (const uint32_t agent : agents.value_or(std::vector<uint32_t>())) {
          agent < problem_.flows() ? happening.flows.push_back(agent)
                                   : happening.links.push_back(agent - problem_.flows());
        }
      }
      NUMSIM_RETURN_IF_ERROR(KeepFitting(happening));
      for (const uint32_t flow : happening.flows) apart[flow] = true;
    }
    std::stable_sort(
        happenings_.begin(), happenings_.end(),
        [](const Happening& a, const Happening& b) { return a.event.at() < b.event.at(); });
    layout_.emplace(series_.LayOut(problem_, apart));
    names = layout_->AgentNames(problem_);
    for (Happening& happening : happenings_) {
      NUMSIM_ASSIGN_OR_RETURN(happening.agents,
                              MatchAgents(names, happening.event.agents(), "events"));
    }
    flow_agent_.resize(problem_.flows());
    link_agent_.resize(problem_.links());
    for (size_t i = 0; i < layout_->flows().size(); ++i) flow_agent_[layout_->flows()[i]] = i;
    for (size_t i = 0; i < problem_.links(); ++i)
      link_agent_[layout_->links()[i]] = layout_->flows().size() + i;
    PlanOutages();
    return absl::OkStatus();
  }

  // A name without "flow:" or "link:" may fit both.
  static absl::Status KeepFitting(Happening& happening) {
    const pb::Event& event = happening.event;
    if (IsOutage(event) || event.kind() == Kind::HEAL) return absl::OkStatus();
    const bool of_flows = event.kind() == Kind::JOIN || event.kind() == Kind::LEAVE;
    (of_flows ? happening.links : happening.flows).clear();
    if (!happening.links.empty() || !happening.flows.empty()) return absl::OkStatus();
    return BadInput("events: ", Quoted(Describe(event)), " names no ", of_flows ? "flow" : "link");
  }

  static std::string Describe(const pb::Event& event) {
    return Cat(NameOf(*pb::Event::Kind_descriptor()->FindValueByNumber(event.kind())),
               event.agents().empty() ? "" : " ", absl::StrJoin(event.agents(), ", "),
               event.has_capacity() ? Cat(" to ", event.capacity()) : "");
  }

  void PlanOutages() {
    for (const Happening& happening : happenings_) {
      const pb::Event& event = happening.event;
      for (pb::Outage& outage : *schedule_.mutable_outages()) {
        if (event.kind() == Kind::HEAL && !outage.silent())
          outage.set_until(std::min(outage.until(), event.at()));
      }
      if (!IsOutage(event)) continue;
      pb::Outage& outage = *schedule_.add_outages();
      outage.set_from(event.at());
      outage.set_silent(event.kind() == Kind::CRASH);
      outage.set_until(event.has_duration() || outage.silent() ? event.at() + event.duration()
                                                               : kInfinity);
      outage.mutable_agents()->Add(happening.agents.begin(), happening.agents.end());
    }
  }

  // Each change, with the number of events that have happened once it has.
  std::vector<std::pair<pb::Change, size_t>> PlanChanges() {
    Problem rehearsal = problem_;
    World world(rehearsal);
    std::vector<std::pair<pb::Change, size_t>> changes(1);
    for (const uint32_t flow : Latecomers(happenings_))
      changes[0].first.add_left(flow_agent_[flow]);
    for (const Happening& happening : happenings_) {
      world.Apply(happening);
      pb::Change& change = changes.emplace_back(pb::Change(), changes.size()).first;
      change.set_at(happening.event.at());
      if (happening.event.kind() == Kind::CRASH)
        change.mutable_restarted()->Add(happening.agents.begin(), happening.agents.end());
      if (IsOutage(happening.event)) continue;
      for (const uint32_t flow : happening.flows) {
        happening.event.kind() == Kind::JOIN ? change.add_joined(flow_agent_[flow])
                                             : change.add_left(flow_agent_[flow]);
      }
      for (const uint32_t link : happening.links) {
        change.add_resized(link_agent_[link]);
        for (size_t t = 0; t < rehearsal.periods(); ++t)
          change.add_capacities(rehearsal.capacity(link, t));
      }
    }
    // The run goes on until each outage has ended, or has at least been noticed.
    const pb::Algorithm& options = scenario_.settings.algorithm();
    for (const pb::Outage& outage : schedule_.outages()) {
      const double end =
          outage.until() < kInfinity ? outage.until() : outage.from() + options.timeout();
      changes.emplace_back().first.set_at(end + 5 * options.interval());
    }
    std::stable_sort(changes.begin(), changes.end(),
                     [](const auto& a, const auto& b) { return a.first.at() < b.first.at(); });
    for (size_t i = 1; i < changes.size(); ++i)
      changes[i].second = std::max(changes[i].second, changes[i - 1].second);
    return changes;
  }

  Ending PlayInOneSolve() {
    const std::vector<std::pair<pb::Change, size_t>> changes = PlanChanges();
    for (const auto& [change, events] : changes) *schedule_.add_changes() = change;
    Ending ending =
        series_.Solve(problem_, *layout_, {scenario_.warm ? &*scenario_.warm : nullptr, schedule_});
    const auto events_after = [&](size_t count) {
      return count == 0 ? 0 : changes[count - 1].second;
    };
    for (Progress& check : series_.checks()) check.changes = events_after(check.changes);
    for (const uint32_t flow : Latecomers(happenings_)) world_.SetPresent(flow, false);
    while (applied_ < events_after(series_.total().changes)) world_.Apply(happenings_[applied_++]);
    if (applied_ < happenings_.size() && ending.status == pb::Result::CONVERGED)
      ending.reason = "it reached a limit";
    return ending;
  }

  Ending PlayWithRestarts() {
    for (const uint32_t flow : Latecomers(happenings_)) world_.SetPresent(flow, false);
    std::optional<Solution> warm = scenario_.warm;
    const Stopwatch wall;
    for (double now = 0;;) {
      while (applied_ < happenings_.size() && happenings_[applied_].event.at() <= now)
        ApplyNext(warm);
      const double next =
          applied_ < happenings_.size() ? happenings_[applied_].event.at() : kInfinity;
      const size_t first_check = series_.checks().size();
      Ending ending =
          series_.Solve(problem_, *layout_, {warm ? &*warm : nullptr, schedule_, now, next});
      for (size_t i = first_check; i < series_.checks().size(); ++i)
        series_.checks()[i].changes = applied_;
      const pb::Limits& limits = scenario_.settings.limits();
      if (next == kInfinity || series_.exhausted() ||
          (limits.has_simulated_time() && next > limits.simulated_time()))
        return ending;
      warm = ending.solution;
      now = std::max(next, series_.total().simulated_seconds);
      while (scenario_.settings.network().clock() == pb::Network::REAL && wall.seconds() < now) {
        if (Signalled()) return ending;
        std::this_thread::sleep_for(
            std::chrono::duration<double>(std::min(now - wall.seconds(), 0.05)));
      }
    }
  }

  // The rates in force meet the new capacities; what the event touches then starts cold.
  void ApplyNext(std::optional<Solution>& warm) {
    const Happening& happening = happenings_[applied_++];
    world_.Apply(happening);
    if (!warm || happening.event.kind() == Kind::SPLIT) return;
    Solution in_force = *warm;
    std::replace_if(
        in_force.rates.begin(), in_force.rates.end(), [](double rate) { return std::isnan(rate); },
        0);
    const std::vector<double> loads = AuditSolution(problem_, in_force).loads;
    double& overload = first_overload_[applied_ - 1];
    for (size_t lane = 0; lane < loads.size(); ++lane) {
      if (problem_.capacities()[lane] > 0)
        overload = std::max(overload, loads[lane] / problem_.capacities()[lane]);
    }
    const auto forget = [](std::vector<double>& values, size_t begin, size_t end) {
      std::fill(values.data() + begin, values.data() + end, kNan);
    };
    for (const uint32_t flow : happening.flows) {
      forget(warm->rates, problem_.first_lane(flow), problem_.first_lane(flow + 1));
      forget(warm->subsidies, problem_.first_contract(flow), problem_.first_contract(flow + 1));
    }
    for (const uint32_t link : happening.links)
      forget(warm->prices, link * problem_.periods(), (link + 1) * problem_.periods());
  }

  // The answer counts as back once every check is certified until the next event.
  pb::EventOutcome OutcomeOf(size_t i) {
    const double at = happenings_[i].event.at();
    size_t end = i;
    while (end < happenings_.size() && happenings_[end].event.at() == at) ++end;
    const double next = end < happenings_.size() ? happenings_[end].event.at() : kInfinity;
    double back = kNan;
    double overload = i < applied_ ? std::max(1.0, first_overload_[i]) : kNan;
    for (const Progress& check : series_.checks()) {
      if (check.changes != end || check.simulated_seconds > next) continue;
      overload = std::max(overload, check.sums.overload);
      back = ProvesOptimal(check.sums, scenario_.settings.algorithm().tolerance())
                 ? std::fmin(back, check.simulated_seconds)
                 : kNan;
    }
    pb::EventOutcome outcome;
    outcome.set_at(at);
    outcome.set_description(Describe(happenings_[i].event));
    outcome.set_seconds_to_converge(back - at);
    outcome.set_worst_overload(overload - 1);
    return outcome;
  }

  Scenario& scenario_;
  Problem& problem_;
  Series& series_;
  World world_{problem_};
  std::vector<Happening> happenings_;  // In order of time.
  size_t applied_ = 0;
  std::optional<Layout> layout_;
  std::vector<uint32_t> flow_agent_;
  std::vector<uint32_t> link_agent_;
  pb::Briefing schedule_;
  std::map<size_t, double> first_overload_;  // By event.
};

}  // namespace

Ending PlayEvents(Scenario& scenario, Series& series, pb::Result& result) {
  return Player(scenario, series).Play(result);
}

}  // namespace numsim
