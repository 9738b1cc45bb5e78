#include "numsim/engine/events/agent_turn.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <stdexcept>
#include <utility>

#include "numsim/base/text.h"
#include "numsim/engine/state/message_counts.h"

namespace numsim {
namespace {

using internal::Stimulus;

// A window is at most one interval long, so an agent that needs more is in a loop.
constexpr int kMostTimersInWindow = 100'000;

bool IsAfter(const std::pair<Event, double>& a, const std::pair<Event, double>& b) {
  return b.first < a.first;
}

}  // namespace

AgentTurn::AgentTurn(AsyncAgents& agents, Group& group, const Window& window, const EventList& due)
    : agents_(agents),
      group_(group),
      window_(window),
      due_(due),
      role_(agents.roles[group.role]),
      side_(agents.worker.side(group.role)),
      active_(agents.wiring[group.role]),
      options_(agents.worker.setup.scenario().algorithm()),
      task_(agents.worker.TaskOf(group)) {}

void AgentTurn::Blame(const std::string& mistake) {
  pb::Mistake found;
  found.set_agent(number_);
  found.set_seconds(now_);
  found.set_text(mistake);
  KeepEarlier(found, group_.mistake);
}

void AgentTurn::Run(std::span<const Event> events) {
  number_ = events[0].to;
  agent_ = group_.IndexOf(number_);
  own_ = &role_.agents[agent_];
  clock_ = &agents_.clocks.agents[group_.role][agent_];
  leaves_at_ = agents_.clocks.EndOf(number_);
  last_message_ = {};
  soon_.clear();
  try {
    WorkOffBacklog();
    for (int timers = 0; !events.empty() || !soon_.empty();) {
      if (soon_.empty() || (!events.empty() && events[0] < soon_[0].first)) {
        Take(events[0], due_.RowOf(events[0]));
        events = events.subspan(1);
        continue;
      }
      if (++timers > kMostTimersInWindow) return Blame("sets timers in a loop at zero delay");
      std::ranges::pop_heap(soon_, IsAfter);
      const auto [event, timer_tag] = soon_.back();
      soon_.pop_back();
      Take(event, &timer_tag);
    }
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    Blame(Cat("threw an exception: ", Printable(error.what())));
  } catch (...) {
    Blame("threw an exception");
  }
}

void AgentTurn::Take(const Event& event, const double* row) {
  if (event.time >= leaves_at_) return;
  now_ = event.time;
  if (event.kind == Event::kTick) return Tick(event.time);
  if (event.kind == Event::kSnapshot) return agents_.TakeSnapshot(group_, agent_);
  const bool outdated = event.kind == Event::kMessage ? event.time < own_->born_at
                                                      : event.sequence <= own_->born_sequence;
  if (event.kind == Event::kWake || outdated || !agents_.present(group_.role, agent_)) return;
  if (event.kind == Event::kMessage && std::ranges::count(role_.reacts_to, event.type) == 0) {
    // The rows of one message come together.
    const std::pair message(event.from, event.sequence);
    own_->unread += std::exchange(last_message_, message) != message ? 1 : 0;
    return role_.buffers.Receive(PortsOf(side_, agent_).first + event.port, event, row);
  }
  if (!role_.reacts() || *clock_ >= leaves_at_) return;
  auto& backlogs = role_.backlogs[group_.index];
  const bool free = *clock_ <= event.time || agents_.delivery.grid().Holds(window_, *clock_);
  if (free && (backlogs.empty() || !backlogs.contains(agent_))) return React(event, row);
  Backlog& backlog = backlogs[agent_];
  backlog.events.emplace_back(event, absl::InlinedVector<double, 4>(row, row + event.columns));
  if (std::exchange(backlog.wake_at, *clock_) != *clock_) Schedule({*clock_, Event::kWake});
}

void AgentTurn::WorkOffBacklog() {
  auto& backlogs = role_.backlogs[group_.index];
  const auto found = backlogs.empty() ? backlogs.end() : backlogs.find(agent_);
  if (found == backlogs.end() || !role_.reacts()) return;
  Backlog& backlog = found->second;
  for (; !backlog.events.empty() && *clock_ < leaves_at_ &&
         agents_.delivery.grid().Holds(window_, *clock_);
       backlog.events.pop_front()) {
    React(backlog.events.front().first, backlog.events.front().second.data());
  }
  if (backlog.events.empty() || *clock_ >= leaves_at_) {
    backlogs.erase(found);
  } else if (std::exchange(backlog.wake_at, *clock_) != *clock_) {
    Schedule({*clock_, Event::kWake});
  }
}

void AgentTurn::Compute(double start, uint32_t messages) {
  const Network& network = agents_.worker.network;
  const ComputeTime& time = network.ComputeOf(number_);
  now_ = start;
  *clock_ = start + time.per_step + messages * time.per_message;
  finishes_ = *clock_ == start ||
              *clock_ < std::min(leaves_at_, network.outages().NextCrash(number_, start));
}

void AgentTurn::React(const Event& event, const double* row) {
  const bool by_lane = role_.behaviour.by_lane;
  const uint32_t first = by_lane ? side_.first_lane().data()[agent_] : agent_;
  const double start = std::max(event.time, *clock_);
  if (event.kind == Event::kMessage) {
    const uint32_t port = PortsOf(side_, agent_).first + event.port;
    const size_t type = std::ranges::find(role_.reacts_to, event.type) - role_.reacts_to.begin();
    if (active_.place[port] == ActivePorts::kDormant || type == role_.reacts_to.size()) return;
    Compute(start, 1);
    return Handle(
        by_lane ? role_.lane_of_port[port] : agent_,
        {Stimulus::kMessage, type, group_.role == kFlows ? active_.place[port] : port, row});
  }
  Compute(start, 0);
  if (event.kind == Event::kTimer) {
    tag_ = *row;
    return Handle(event.port, {Stimulus::kTimer});
  }
  const uint32_t end = by_lane ? side_.first_lane().data()[agent_ + 1] : agent_ + 1;
  for (uint32_t object = first; object < end; ++object) {
    Handle(object, {event.kind == Event::kStart ? Stimulus::kStart : Stimulus::kCapacity});
  }
}

// The stimulus has its port as PortAt takes it.
void AgentTurn::Handle(uint32_t object, const Stimulus& stimulus) {
  const uint32_t* first_port = agents_.store.table(group_.role).first_port.data();
  const uint32_t* first_lane = side_.first_lane().data();
  const bool by_lane = role_.behaviour.by_lane;
  object_ = object;
  first_port_ = first_port[by_lane ? object : first_lane[object]];
  end_port_ = first_port[by_lane ? object + 1 : first_lane[object + 1]];
  Stimulus own = stimulus;
  if (own.kind == Stimulus::kMessage) own.port -= first_port_;
  role_.behaviour.react(task_, object, own, *this);
}

double AgentTurn::capacity() const {
  return group_.role == kLinks ? agents_.store.table(kLinks).capacities[object_] : kNan;
}

size_t AgentTurn::LaneOf(size_t port) const {
  if (port >= ports()) throw std::out_of_range(Cat("it has no port ", port));
  return role_.lane_of_port[PortAt(first_port_ + port)] - side_.first_lane().data()[agent_];
}

double AgentTurn::Uniform() {
  return Random(HashPair(agents_.worker.setup.scenario().seed(), kForAgents),
                uint64_t{number_} << 32 | ++own_->sequence)
      .Uniform();
}

void AgentTurn::Post(std::optional<size_t> port, const RowType& type, const double* row) {
  if (port && *port >= ports()) {
    return Blame(Cat("sent to its port ", *port, ", but it has ",
                     Count(static_cast<int64_t>(ports()), "port"), ", counted from 0"));
  }
  const size_t wave = agents_.delivery.WaveOf(group_.role, type);
  if (wave == EventDelivery::kNoWave) {
    return Blame(Cat("sent ", TypeName(type), ", which the ",
                     group_.role == kFlows ? "links" : "flows",
                     " do not take; add it to their React"));
  }
  const uint32_t first = first_port_ + port.value_or(0);
  for (uint32_t position = first; position < (port ? first + 1 : end_port_) && finishes_;
       ++position) {
    const uint32_t own = PortAt(position);
    if (!active_.Carries(side_, own)) continue;
    agents_.delivery.Send(group_, {number_, ++own_->sequence, *clock_, wave}, {&own, 1}, row);
  }
}

void AgentTurn::StartTimer(double seconds, double timer_tag) {
  if (!(seconds >= 0)) return Blame(Cat("set a timer for ", seconds, " s"));
  if (seconds == kInfinity) return;
  Schedule({.time = *clock_ + seconds, .kind = Event::kTimer, .columns = 1, .port = object_},
           timer_tag);
}

void AgentTurn::Schedule(Event event, double timer_tag) {
  event.to = event.from = number_;
  event.sequence = ++own_->sequence;
  const TimeGrid& grid = agents_.delivery.grid();
  if (!grid.Holds(window_, event.time)) {
    return agents_.delivery.CalendarOf(group_).Add(grid.CellOf(event.time), event, &timer_tag);
  }
  soon_.emplace_back(event, timer_tag);
  std::ranges::push_heap(soon_, IsAfter);
}

void AgentTurn::Tick(double time) {
  own_->due += own_->period;
  Schedule({agents_.delivery.grid().TickTime(own_->due), Event::kTick});
  if (!role_.ticks() || *clock_ > time || !agents_.present(group_.role, agent_)) return;
  const auto [first, end] = PortsOf(side_, agent_);
  role_.buffers.Forget(first, end, time - options_.timeout());
  Compute(time, std::exchange(own_->unread, 0));
  task_.now = time / options_.interval();
  role_.behaviour.tick(task_, agent_);
  if (!finishes_) return;
  for (const auto& [type, rows] : role_.outboxes) SendOutbox(*type, rows);
}

// Each neighbour gets one message, with the rows of the lanes that join the two.
void AgentTurn::SendOutbox(const RowType& type, const double* rows) {
  const EventDelivery::Departure departure = {number_, ++own_->sequence, *clock_,
                                              agents_.delivery.WaveOf(group_.role, type)};
  const auto [first, end] = PortsOf(side_, agent_);
  for (uint32_t i = first; i < end; ++i) {
    const uint32_t port = role_.ports_by_contact.empty() ? i : role_.ports_by_contact[i];
    if (!active_.Carries(side_, port)) continue;
    const double* row = rows + role_.lane_of_port[port] * type.columns;
    const uint32_t together = active_.per_contact[side_.port_contact().data()[port]];
    if (together == 1) {
      agents_.delivery.Send(group_, departure, {&port, 1}, row);
      continue;
    }
    ports_.push_back(port);
    rows_.insert(rows_.end(), row, row + type.columns);
    if (ports_.size() < together) continue;
    agents_.delivery.Send(group_, departure, ports_, rows_.data());
    ports_.clear();
    rows_.clear();
  }
}

}  // namespace numsim
