#include "numsim/study/events/restart_protocol.h"

#include <algorithm>
#include <tuple>

#include "numsim/engine/partition/profiles.h"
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

}  // namespace

struct RestartProtocol::Log {
  pb::MessageCounts counts;
  std::map<uint32_t, pb::Transits> transits;  // By group.
};

RestartProtocol::RestartProtocol(const Task& task, const Timeline& timeline,
                                 SolveSequence& sequence)
    : task_(task),
      slice_(task.problem->slice()),
      own_(task.layout->own()),
      sequence_(sequence),
      numbering_(task.layout->groups()),
      network_(sequence.common(), sequence.outages()) {
  for (uint32_t agent = 0; agent < task.layout->flows().size(); ++agent) {
    const size_t members = task.layout->members(agent).size();
    if (members > 1) hubs_.resize(hubs_.size() + members, own_.NumberAt(agent));
  }
  FindDistances();
  FindAbsences(timeline);
  SendAlarms();
}

uint32_t RestartProtocol::ParentOf(uint32_t agent) const {
  if (agent > numbering_.coordinator) return hubs_[agent - own_.numbers(OwnAgents::kMembers).begin];
  return agent < numbering_.relay(0) ? numbering_.relay(numbering_.GroupOf(agent))
                                     : numbering_.coordinator;
}

uint32_t RestartProtocol::GroupOf(uint32_t agent) const {
  if (agent > numbering_.coordinator) agent = ParentOf(agent);
  return agent < numbering_.relay(0) ? numbering_.GroupOf(agent) : agent - numbering_.relay(0);
}

bool RestartProtocol::IsOwn(uint32_t agent) const {
  return std::cmp_equal(task_.layout->groups()[static_cast<int>(GroupOf(agent))].rank(),
                        sequence_.transport().rank());
}

void RestartProtocol::FindDistances() {
  const pb::Network& network = sequence_.settings().network();
  if (!network.geographic()) return;
  const Problem& problem = *task_.problem;
  const Geography geography = *Geography::Survey(problem, network.coordinator());
  for (const uint32_t flow : task_.layout->flows()) {
    distance_seconds_.push_back(
        geography.ToCoordinator(problem.route(problem.first_lane(flow))[0]));
  }
  for (const uint32_t link : task_.layout->links()) {
    distance_seconds_.push_back(geography.ToCoordinator(link));
  }
  distance_seconds_.resize(own_.size());
}

void RestartProtocol::FindAbsences(const Timeline& timeline) {
  for (const MatchedEvent& matched : timeline.events) {
    const pb::Event& event = matched.event;
    const double until = event.at() + (event.kind() == pb::Event::CRASH ? event.duration() : 0);
    const bool of_flows = event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
    for (const uint32_t agent : matched.agents) {
      // A pattern such as "*" fits more agents than the event touches.
      const bool is_link = agent - numbering_.flows < numbering_.links;
      const bool touched =
          matched.outage() || matched.rerouting || (of_flows ? agent < numbering_.flows : is_link);
      if (touched && until > 0 && agent <= numbering_.coordinator &&
          own_.PositionOf(agent) < own_.size()) {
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
  return {from,  to, kFirstRestartKey + key,
          ready, 1,  distance_seconds_.empty() ? 0 : distance_seconds_[own_.PositionOf(child)]};
}

// Returns when the receiver has taken the message in.
double RestartProtocol::Send(const Message& message, double payload, const RowType& type,
                             Log* log) const {
  Message computed = message;
  computed.sent += network_.ComputeOf(message.from).per_step;
  MessageLog own;
  if (const std::string& traced = sequence_.common().traced();
      log != nullptr && sequence_.settings().has_trace() &&
      (traced.empty() || traced[message.from] == kNamed || traced[message.to] == kNamed)) {
    own.transits =
        &log->transits[GroupOf(message.from == numbering_.coordinator ? message.to : message.from)];
  }
  ChannelState state;
  const double until = network_.outages().NextCrash(message.from, message.sent);
  const double arrival = network_.SendReliably(computed, until, state, own).seconds;
  if (log != nullptr) Add(own.counts, log->counts);
  if (own.transits != nullptr) AttachPayload(type, {&payload, 1}, *own.transits);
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
  std::vector<HeardAlarm> of_coordinator;
  std::optional<Waiting> for_ever;
  for (const auto& [agent, own] : absences_) {
    const bool top = agent == numbering_.coordinator;
    for (size_t i = 0; i < own.size() && (top || IsOwn(agent)); ++i) {
      const HeardAlarm alarm = {own[i].until, agent, own[i].until};
      if (alarm.at == kInfinity) {
        // It never comes back, and those above or below it wait for ever.
        if (!for_ever) for_ever = {1.0 * agent, top ? first_relay : ParentOf(agent), agent};
        continue;
      }
      if ((i > 0 && own[i - 1].until == alarm.at) ||
          network_.outages().BackAt(agent, alarm.at) > alarm.at) {
        continue;
      }
      if (agent < first_relay) {
        pass_on(alarm, at_relays);
      } else {
        (top ? of_coordinator : at_relays).push_back(alarm);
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
  at_coordinator = slice_.Joined(std::move(at_coordinator));
  at_coordinator.insert(at_coordinator.end(), of_coordinator.begin(), of_coordinator.end());
  std::sort(at_coordinator.begin(), at_coordinator.end());
  for (const HeardAlarm& alarm : at_coordinator) {
    if (alarm.at > issued_.back()) issued_.push_back(alarm.seconds);
  }
  std::ranges::stable_sort(alarms_, {}, [](const SentAlarm& alarm) { return alarm.message.sent; });
  std::optional<Waiting> first_lost;
  for (const auto& [message, at] : lost) {
    if (at > issued_.back() && (!first_lost || message.sent < first_lost->seconds)) {
      first_lost = {message.sent, message.from, message.to};
    }
  }
  unheard_ = Earliest(first_lost);
  if (!unheard_) unheard_ = Earliest(for_ever);
}

std::optional<pb::Stall> RestartProtocol::Earliest(std::optional<Waiting> own) const {
  const std::vector<Waiting> all = slice_.Joined(own ? std::vector{*own} : std::vector<Waiting>());
  if (all.empty()) return std::nullopt;
  const Waiting first =
      std::ranges::min(all, {}, [](const Waiting& of) { return std::pair(of.seconds, of.agent); });
  pb::Stall stall;
  stall.set_receiver(first.agent);
  stall.set_sender(first.for_agent);
  return stall;
}

std::vector<double> RestartProtocol::SendRestart(size_t solve, Log* log) const {
  std::vector<double> arrivals(own_.size(), issued_[solve]);
  if (solve == 0) return arrivals;
  for (const OwnAgents::Kind kind :
       {OwnAgents::kTree, OwnAgents::kFlowAgents, OwnAgents::kLinkAgents, OwnAgents::kMembers}) {
    for (uint32_t agent = own_.numbers(kind).begin; agent < own_.numbers(kind).end; ++agent) {
      if (agent == numbering_.coordinator) continue;
      const uint32_t parent = ParentOf(agent);
      arrivals[own_.PositionOf(agent)] =
          Send(MessageBetween(parent, agent, -static_cast<int64_t>(solve),
                              arrivals[own_.PositionOf(parent)]),
               issued_[solve], kRowType<Restart>, IsOwn(agent) ? log : nullptr);
    }
  }
  return arrivals;
}

absl::Status RestartProtocol::RecordAlarms(double until) {
  Log log;
  for (; !alarms_.empty() && alarms_.front().message.sent <= until; alarms_.pop_front()) {
    Send(alarms_.front().message, alarms_.front().at, kRowType<Alarm>, &log);
  }
  return sequence_.AddWave(task_, kRowType<Alarm>, log.counts, log.transits);
}

absl::Status RestartProtocol::Announce(size_t solve) {
  if (solve > 0) NUMSIM_RETURN_IF_ERROR(RecordAlarms(issued_[solve]));
  Log log;
  arrivals_[solve] = SendRestart(solve, &log);
  return sequence_.AddWave(task_, kRowType<Restart>, log.counts, log.transits);
}

Timing RestartProtocol::TimingOf(size_t solve) {
  Timing timing = {.start_seconds = issued_[solve],
                   .starts = std::move(arrivals_.extract(solve).mapped()),
                   .ends = std::vector(own_.size(), kInfinity),
                   .restart_follows = solve + 1 < solves()};
  std::vector<double>& ends = timing.ends;
  for (const auto& [agent, own] : absences_) {
    const auto next = std::ranges::upper_bound(own, issued_[solve], {}, &Absence::until);
    if (next != own.end()) ends[own_.PositionOf(agent)] = next->from;
  }
  // A Restart can overtake the one before it.
  for (size_t later = solve + 1; later < solves() && issued_[later] < std::ranges::max(ends);
       ++later) {
    const auto [entry, fresh] = arrivals_.try_emplace(later);
    if (fresh) entry->second = SendRestart(later, nullptr);
    std::ranges::transform(ends, entry->second, ends.begin(), std::ranges::min);
  }
  timing.first_end = -slice_.Max(-std::ranges::min(ends));
  if (timing.restart_follows) {
    timing.restart_in_time = sequence_.limits().ReachedBefore(issued_[solve + 1]).empty();
    return timing;
  }
  std::optional<Waiting> unreached;
  for (size_t position = 0; position < own_.size() && !unreached; ++position) {
    const uint32_t agent = own_.NumberAt(position);
    if (timing.starts[position] == kInfinity &&
        timing.starts[own_.PositionOf(ParentOf(agent))] < kInfinity) {
      unreached = {0, agent, ParentOf(agent)};
    }
  }
  timing.unheard = unheard_ ? unheard_ : Earliest(unreached);
  return timing;
}

}  // namespace numsim
