#include "numsim/engine/scheduler/timer_scheduler.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numsim/base/fields.h"

namespace numsim {

TimerScheduler::TimerScheduler(WorkerState& worker, AgentStore& agents, MessageStore& messages,
                               DeliveryModel& delivery)
    : worker_(worker),
      agents_(agents),
      messages_(messages),
      delivery_(delivery),
      interval_(worker.setup.scenario().algorithm().interval()),
      timeout_(worker.setup.scenario().algorithm().timeout()) {
  const pb::Scenario& scenario = worker.setup.scenario();
  for (const Role role : {kFlows, kLinks}) {
    for (const Group& group : worker.groups[role]) {
      for (uint32_t i = 0; i < group.end - group.begin; ++i) {
        Random random(HashPair(scenario.seed(), kForTimers), group.first_agent + i);
        next_[role].push_back(random.Uniform());
        period_[role].push_back(1 + scenario.algorithm().drift() * random.Uniform());
      }
    }
    restarts_[role].resize(next_[role].size());
  }
  own_ports_.resize(std::max(worker.side(kFlows).source_size(), worker.side(kLinks).source_size()));
  std::iota(own_ports_.begin(), own_ports_.end(), 0);
}

absl::Status TimerScheduler::BeginStep(Role role, bool tick) {
  stepping_ = role;
  tick_ = tick;
  if (tick) OpenHalf(role);
  return absl::OkStatus();
}

void TimerScheduler::OpenHalf(Role role) {
  std::fill(restarts_[role_].begin(), restarts_[role_].end(), 0);
  role_ = role;
  if (role == kFlows) ++window_;
  const auto window = static_cast<double>(window_);
  const auto& changes = worker_.setup.changes();
  while (role == kFlows && changes_ < SizeOf(changes) &&
         changes[static_cast<int>(changes_)].at() <= Seconds(window)) {
    Apply(changes[static_cast<int>(changes_++)]);
  }
  times_.assign(next_[role].size(), kNan);
  worker_.ForEachGroup(role, [&](const Group& group) {
    for (uint32_t agent = group.begin; agent < group.end; ++agent) {
      double& next = next_[role][agent];
      if (next >= window + 1) continue;
      const double time = window + 0.5 * (next - window + (role == kLinks ? 1 : 0));
      next += period_[role][agent];
      const uint32_t number = group.first_agent + agent - group.begin;
      if (changes.empty() ||
          !(absent_.contains(number) || worker_.network.outages().Silent(number, Seconds(time)))) {
        times_[agent] = time;
      }
    }
  });
}

std::optional<uint32_t> TimerScheduler::Find(Role role, uint32_t agent) const {
  for (const Group& group : worker_.groups[role]) {
    if (agent - group.first_agent < group.end - group.begin) {
      return group.begin + agent - group.first_agent;
    }
  }
  return std::nullopt;
}

void TimerScheduler::Apply(const pb::Change& change) {
  for (const bool present : {true, false}) {
    for (const uint32_t agent : present ? change.joined() : change.left()) {
      if (present) {
        absent_.erase(agent);
      } else {
        absent_.insert(agent);
      }
      if (const auto flow = Find(kFlows, agent)) {
        agents_.SetPresent(*flow, present);
        restarts_[kFlows][*flow] = 1;
      }
    }
  }
  const size_t periods = worker_.setup.periods();
  for (int i = 0; i < change.resized_size(); ++i) {
    if (const auto link = Find(kLinks, change.resized(i))) {
      agents_.SetCapacities(*link, SpanOf(change.capacities()).subspan(i * periods, periods));
    }
  }
  for (const uint32_t agent : change.restarted()) {
    for (const Role role : {kFlows, kLinks}) {
      if (const auto own = Find(role, agent)) restarts_[role][*own] = 1;
    }
  }
}

TimerScheduler::PortBuffers& TimerScheduler::BuffersOf(Role receiver, const RowType& type) {
  const auto [entry, fresh] = buffers_[receiver].try_emplace(&type);
  const size_t ports = worker_.side(receiver).source_size();
  if (fresh) {
    entry->second = {type.columns, std::vector<double>(ports * type.columns),
                     std::vector(ports, -kInfinity), std::vector(ports, -kInfinity)};
    entry->second.due.resize(worker_.groups[receiver].size());
  }
  return entry->second;
}

InboxRows TimerScheduler::Incoming(const RowType& type) {
  if (tick_) return {BuffersOf(role_, type).rows.data(), own_ports_.data()};
  return {messages_.Batch(Opposite(stepping_), type), worker_.side(stepping_).source().data()};
}

void TimerScheduler::Prepare(const Group& group, GroupTask& task) {
  if (!tick_) return;
  for (auto& [type, buffers] : buffers_[role_]) {
    Receive(group, buffers);
    ClearSilentPorts(group, buffers);
  }
  task.times = times_.data() + group.begin;
  task.restarts = restarts_[role_].data() + group.begin;
}

void TimerScheduler::Receive(const Group& group, PortBuffers& buffers) const {
  std::deque<Arrivals>& due = buffers.due[group.index];
  if (due.size() < 2) due.resize(2);
  for (size_t i = 0; const Arrival& message : due[0].messages) {
    const auto row = std::span(due[0].rows).subspan(i++ * buffers.columns, buffers.columns);
    if (message.received > Seconds(times_[message.agent])) {
      due[1].Add(message, row);
    } else if (message.sent > buffers.sent[message.port]) {
      buffers.sent[message.port] = message.sent;
      buffers.heard[message.port] = message.received;
      std::ranges::copy(row, &buffers.rows[message.port * buffers.columns]);
    }
  }
  // The emptied slot keeps its memory, for a later window.
  due[0].messages.clear();
  due[0].rows.clear();
  due.push_back(std::move(due[0]));
  due.pop_front();
}

void TimerScheduler::ClearSilentPorts(const Group& group, PortBuffers& buffers) const {
  const AgentTable& table = agents_.table(role_);
  for (uint32_t agent = group.begin; agent < group.end; ++agent) {
    const double oldest =
        restarts_[role_][agent] != 0 ? kInfinity : Seconds(times_[agent]) - timeout_;
    const uint32_t end = table.first_port[table.first_lane[agent + 1]];
    for (uint32_t port = table.first_port[table.first_lane[agent]]; port < end; ++port) {
      if (!(buffers.heard[port] < oldest)) continue;
      buffers.heard[port] = -kInfinity;
      std::fill_n(&buffers.rows[port * buffers.columns], buffers.columns, 0.0);
    }
  }
}

void TimerScheduler::Send(std::span<const Wave> waves) {
  std::vector<double> seconds = times_;
  for (double& time : seconds) time = Seconds(time);
  const double* sent = messages_.ExchangeTimes(role_, seconds);
  for (const Wave& wave : waves) {
    if (!worker_.status.ok()) return;
    const double* rows = messages_.Batch(role_, *wave.type);
    delivery_.RecordSent(wave, role_, rows, times_.data());
    Post(wave, rows, sent);
  }
}

void TimerScheduler::Post(const Wave& wave, const double* rows, const double* sent) {
  const Role receiver = Opposite(role_);
  PortBuffers& buffers = BuffersOf(receiver, *wave.type);
  const pb::Side& side = worker_.side(receiver);
  const AgentTable& table = agents_.table(receiver);
  // The start of the window whose half for the receivers ends next.
  const double start = static_cast<double>(window_) + (receiver == kFlows ? 0.5 : 0);
  const auto horizon =
      static_cast<double>(std::min<int64_t>(worker_.setup.scenario().limits().rounds(), 1 << 20));
  worker_.ForEachGroup(receiver, [&](Group& group) {
    std::deque<Arrivals>& due = buffers.due[group.index];
    delivery_.ArriveUnreliably(
        wave, group, sent, [&](uint32_t agent, std::span<const double> arrivals) {
          const uint32_t end = table.first_port[table.first_lane[agent + 1]];
          for (uint32_t port = table.first_port[table.first_lane[agent]]; port < end; ++port) {
            const double arrival =
                arrivals[side.port_contact().data()[port] - side.first_contact().data()[agent]];
            const double windows = std::max(0.0, arrival / interval_ - start);
            if (windows > horizon) continue;
            const auto slot = static_cast<size_t>(windows);
            if (slot >= due.size()) due.resize(slot + 1);
            const uint32_t source = side.source().data()[port];
            due[slot].Add({agent, port, sent[source], arrival},
                          {rows + source * buffers.columns, buffers.columns});
          }
        });
  });
}

std::optional<pb::Stall> TimerScheduler::Finish() {
  for (std::vector<double>& clocks : worker_.clocks) std::ranges::fill(clocks, seconds());
  for (const Role role : {kFlows, kLinks}) {
    if (buffers_[role].empty()) continue;
    const AgentTable& table = agents_.table(role);
    const pb::Side& side = worker_.side(role);
    for (const Group& group : worker_.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const uint32_t end = table.first_port[table.first_lane[agent + 1]];
        for (uint32_t port = table.first_port[table.first_lane[agent]]; port < end; ++port) {
          pb::Stall stall;
          stall.set_receiver(group.first_agent + agent - group.begin);
          stall.set_sender(side.contact_agent().data()[side.port_contact().data()[port]]);
          const bool heard = std::any_of(
              buffers_[role].begin(), buffers_[role].end(),
              [&](const auto& buffers) { return buffers.second.heard[port] > -kInfinity; });
          if (!heard && !absent_.contains(stall.receiver()) && !absent_.contains(stall.sender())) {
            return stall;
          }
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace numsim
