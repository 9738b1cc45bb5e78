#include "numsim/study/events/restart_protocol.h"

#include <algorithm>
#include <tuple>

#include "numsim/agent/detail/names.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// An alarm at a relay or at the coordinator.
struct HeardAlarm {
  bool operator<(const HeardAlarm& other) const {
    return std::tie(seconds, agent, other.at) < std::tie(other.seconds, other.agent, at);
  }

  double seconds;
  uint32_t agent;
  double at;
};

pb::Stall Waiting(uint32_t agent, uint32_t for_agent) {
  pb::Stall stall;
  stall.set_receiver(agent);
  stall.set_sender(for_agent);
  return stall;
}

}  // namespace

struct RestartProtocol::Log {
  pb::MessageCounts counts;
  pb::Transits transits;
};

RestartProtocol::RestartProtocol(const Problem& problem, const Timeline& timeline,
                                 const pb::SolveSetup& setup, const Geography* geography,
                                 SolveSequence& sequence)
    : sequence_(sequence),
      numbering_(timeline.layout.groups()),
      network_(setup, sequence.outages()),
      distance_seconds_(numbering_.agents) {
  const Layout& layout = timeline.layout;
  for (uint32_t group = 0; const pb::Group& own : layout.groups()) {
    parents_.resize(parents_.size() + own.agents(), numbering_.relay(group++));
  }
  parents_.resize(numbering_.coordinator + 1, numbering_.coordinator);
  for (uint32_t agent = 0; agent < numbering_.flows; ++agent) {
    if (layout.members(agent).size() > 1) {
      parents_.resize(parents_.size() + layout.members(agent).size(), agent);
    }
  }
  for (uint32_t agent = 0; geography != nullptr && agent < numbering_.flows + numbering_.links;
       ++agent) {
    distance_seconds_[agent] = geography->ToCoordinator(
        agent < numbering_.flows ? problem.route(problem.first_lane(layout.flows()[agent]))[0]
                                 : layout.links()[agent - numbering_.flows]);
  }
  if (const pb::Scenario& scenario = setup.scenario(); scenario.has_trace()) {
    traced_.resize(numbering_.agents, scenario.trace().agents().empty());
    // The first solve refuses a name that fits no agent.
    const auto named = MatchAgents(layout.AgentNames(problem), scenario.trace().agents(), "");
    for (const uint32_t agent : named.value_or(std::vector<uint32_t>())) traced_[agent] = true;
  }
  FindAbsences(timeline);
  SendAlarms();
}

void RestartProtocol::FindAbsences(const Timeline& timeline) {
  for (const MatchedEvent& matched : timeline.events) {
    const pb::Event& event = matched.event;
    const double until = event.at() + (event.kind() == pb::Event::CRASH ? event.duration() : 0);
    const bool of_flows = event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
    for (const uint32_t agent : matched.agents) {
      // A pattern such as "*" fits more agents than the event touches.
      const bool is_link = agent - numbering_.flows < numbering_.links;
      const bool touched = matched.outage() || matched.rerouting() ||
                           (of_flows ? agent < numbering_.flows : is_link);
      if (touched && until > 0 && agent <= numbering_.coordinator) {
        absences_[agent].push_back({event.at(), until});
      }
    }
  }
  for (auto& [agent, own] : absences_) {
    std::ranges::sort(own, {}, &Absence::until);
    for (size_t i = own.size() - 1; i > 0; --i) {
      own[i - 1].from = std::min(own[i - 1].from, own[i].from);
    }
  }
}

// The sender has had what it answers since `ready`.
Message RestartProtocol::MessageBetween(uint32_t from, uint32_t to, int64_t key,
                                        double ready) const {
  const uint32_t child = ParentOf(from) == to ? from : to;
  return {from, to, kFirstRestartKey + key, ready, 1, distance_seconds_[child]};
}

// Returns when the receiver has taken the message in.
double RestartProtocol::Send(const Message& message, double payload, const RowType& type,
                             Log* log) const {
  Message computed = message;
  computed.sent += network_.ComputeOf(message.from).per_step;
  MessageLog own;
  if (log != nullptr && !traced_.empty() && (traced_[message.from] || traced_[message.to])) {
    own.transits = &log->transits;
  }
  ChannelState state;
  const double until = network_.outages().NextCrash(message.from, message.sent);
  const double arrival = network_.SendReliably(computed, until, state, own).seconds;
  if (log != nullptr) {
    Add(own.counts, log->counts);
    AttachPayload(type, {&payload, 1}, log->transits);
  }
  const double taken = arrival + network_.ComputeOf(message.to).per_message;
  return taken < network_.outages().NextCrash(message.to, arrival) ? taken : kInfinity;
}

void RestartProtocol::SendAlarms() {
  const uint32_t first_relay = numbering_.relay(0);
  std::vector<HeardAlarm> at_relays;
  std::vector<HeardAlarm> at_coordinator;
  std::vector<SentAlarm> lost;
  // An alarm's key is the sender's count of its own. Restarts count downwards.
  std::map<uint32_t, int64_t> sent;
  const auto pass_on = [&](const HeardAlarm& alarm, std::vector<HeardAlarm>& heard) {
    const uint32_t parent = ParentOf(alarm.agent);
    alarms_.push_back(
        {MessageBetween(alarm.agent, parent, ++sent[alarm.agent], alarm.seconds), alarm.at});
    const double arrival = Send(alarms_.back().message, alarm.at, kRowType<Alarm>, nullptr);
    if (arrival < kInfinity) return heard.push_back({arrival, parent, alarm.at});
    lost.push_back(alarms_.back());
  };
  for (const auto& [agent, own] : absences_) {
    for (size_t i = 0; i < own.size(); ++i) {
      const HeardAlarm alarm = {own[i].until, agent, own[i].until};
      if (alarm.at == kInfinity) {
        // It never comes back, and those above or below it wait for ever.
        const bool top = agent == numbering_.coordinator;
        if (!unheard_) unheard_ = Waiting(top ? first_relay : ParentOf(agent), agent);
        continue;
      }
      if ((i > 0 && own[i - 1].until == alarm.at) ||
          network_.outages().BackAt(agent, alarm.at) > alarm.at) {
        continue;
      }
      if (agent < first_relay) {
        pass_on(alarm, at_relays);
      } else {
        (agent == numbering_.coordinator ? at_coordinator : at_relays).push_back(alarm);
      }
    }
  }
  std::sort(at_relays.begin(), at_relays.end());
  std::map<uint32_t, double> passed_on;
  for (const HeardAlarm& alarm : at_relays) {
    double& latest = passed_on[alarm.agent];
    if (alarm.at <= latest) continue;
    latest = alarm.at;
    pass_on(alarm, at_coordinator);
  }
  std::sort(at_coordinator.begin(), at_coordinator.end());
  for (const HeardAlarm& alarm : at_coordinator) {
    if (alarm.at > issued_.back()) issued_.push_back(alarm.seconds);
  }
  const auto by_time = [](const SentAlarm& a, const SentAlarm& b) {
    return a.message.sent < b.message.sent;
  };
  std::stable_sort(alarms_.begin(), alarms_.end(), by_time);
  std::stable_sort(lost.begin(), lost.end(), by_time);
  const auto first =
      std::ranges::find_if(lost, [&](const SentAlarm& alarm) { return alarm.at > issued_.back(); });
  if (first != lost.end()) unheard_ = Waiting(first->message.from, first->message.to);
}

std::vector<double> RestartProtocol::SendRestart(size_t solve, Log* log) const {
  std::vector<double> arrivals(numbering_.agents, issued_[solve]);
  if (solve == 0) return arrivals;
  const auto bring = [&](uint32_t first, uint32_t end) {
    for (uint32_t agent = first; agent < end; ++agent) {
      const uint32_t parent = ParentOf(agent);
      arrivals[agent] =
          Send(MessageBetween(parent, agent, -static_cast<int64_t>(solve), arrivals[parent]),
               issued_[solve], kRowType<Restart>, log);
    }
  };
  bring(numbering_.relay(0), numbering_.coordinator);
  bring(0, numbering_.relay(0));
  bring(numbering_.coordinator + 1, numbering_.agents);
  return arrivals;
}

absl::Status RestartProtocol::RecordAlarms(double until) {
  Log log;
  for (; !alarms_.empty() && alarms_.front().message.sent <= until; alarms_.pop_front()) {
    Send(alarms_.front().message, alarms_.front().at, kRowType<Alarm>, &log);
  }
  return sequence_.AddWave(kRowType<Alarm>, log.counts, log.transits, numbering_.agents);
}

absl::Status RestartProtocol::Announce(size_t solve) {
  if (solve > 0) NUMSIM_RETURN_IF_ERROR(RecordAlarms(issued_[solve]));
  Log log;
  arrivals_[solve] = SendRestart(solve, &log);
  return sequence_.AddWave(kRowType<Restart>, log.counts, log.transits, numbering_.agents);
}

SolvePlan RestartProtocol::Plan(size_t solve) {
  SolvePlan plan = {.start_seconds = issued_[solve],
                    .starts = std::move(arrivals_.extract(solve).mapped()),
                    .ends = std::vector(numbering_.agents, kInfinity),
                    .restart_follows = solve + 1 < solves()};
  for (const auto& [agent, own] : absences_) {
    const auto next = std::ranges::upper_bound(own, issued_[solve], {}, &Absence::until);
    if (next != own.end()) plan.ends[agent] = next->from;
  }
  // A Restart can overtake the one before it.
  for (size_t later = solve + 1; later < solves() && issued_[later] < std::ranges::max(plan.ends);
       ++later) {
    const auto [entry, fresh] = arrivals_.try_emplace(later);
    if (fresh) entry->second = SendRestart(later, nullptr);
    for (uint32_t agent = 0; agent < numbering_.agents; ++agent) {
      plan.ends[agent] = std::min(plan.ends[agent], entry->second[agent]);
    }
  }
  if (plan.restart_follows) return plan;
  plan.unheard = unheard_;
  for (uint32_t agent = 0; agent < numbering_.agents && !plan.unheard; ++agent) {
    if (plan.starts[agent] == kInfinity && plan.starts[ParentOf(agent)] < kInfinity) {
      plan.unheard = Waiting(agent, ParentOf(agent));
    }
  }
  return plan;
}

}  // namespace numsim
