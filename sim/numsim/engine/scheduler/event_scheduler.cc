#include "numsim/engine/scheduler/event_scheduler.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace numsim {
namespace {

// Within a round that has very many, so that a signal or limits.time can end it.
constexpr int64_t kWindowsPerPoll = 256;
// An observation looks at every lane, so one after each event would make the cost grow with events
// times lanes. In each round, they end once they have looked at this many.
constexpr size_t kLanesObservedPerRound = 10'000;

}  // namespace

EventScheduler::EventScheduler(WorkerState& worker, StepChannels& channels, AgentStore& store,
                               ActiveWiring& wiring, Instruments& instruments, SchedulerHost& host)
    : LockStepScheduler(worker, channels),
      host_(host),
      instruments_(instruments),
      agents_(worker, channels.delivery.recorder(), store, wiring, channels.delivery.clocks()),
      check_channels_(agents_, channels.delivery.recorder(), channels.tree.run_status()),
      every_port_(worker.side(kLinks).source_size()),
      intervals_(std::ceil(agents_.now / worker.setup.scenario().algorithm().interval())) {
  std::iota(every_port_.begin(), every_port_.end(), 0);
}

const double* EventScheduler::BufferOf(Role receiver, const RowType& type) {
  return agents_.roles[receiver].buffers.Rows(agents_.delivery.NumberOf(type), type.columns);
}

// A link's ports keep their numbers, so it reads a dormant one as silent.
InboxRows EventScheduler::Incoming(Role receiver, const RowType& type) {
  const ActivePorts& flows = agents_.wiring[kFlows];
  if (receiver == kFlows) {
    return {BufferOf(kFlows, type), flows.first_place.data(), flows.port.data()};
  }
  return {BufferOf(kLinks, type), worker_.side(kLinks).first_port().data(), every_port_.data()};
}

void EventScheduler::Send(Role sender, std::span<const Wave> waves) {
  LockStepScheduler::Send(sender, waves);
  const Role receiver = Opposite(sender);
  const ActivePorts& ports = agents_.wiring[receiver];
  for (const Wave& wave : waves) {
    BufferOf(receiver, *wave.type);
    const uint8_t type = agents_.delivery.NumberOf(*wave.type);
    const double* rows = channels_.messages.Batch(sender, *wave.type);
    for (uint32_t place = 0; place < ports.first_place.back(); ++place) {
      if (!ports.Carries(worker_.side(receiver), ports.port[place])) continue;
      agents_.roles[receiver].buffers.ReceiveForGood(
          ports.port[place], type, rows + ports.source[place] * wave.type->columns);
    }
  }
}

void EventScheduler::Activate(Role role, Behaviour behaviour, const StepTypes& types) {
  if (role == kFlows && agents_.roles[kFlows].active) RunRound();
  agents_.SetBehaviour(role, std::move(behaviour), types, channels_.messages);
  types_[role] = types;
  if (role == kLinks) RunRound();
}

void EventScheduler::SetEstimateStep(Role role, DeferredStep step) {
  // A program may end its round with the flows.
  if (agents_.roles[kFlows].active) RunRound();
  agents_.roles[role].estimate = std::move(step);
}

void EventScheduler::RunRound() {
  ++worker_.round;
  for (AsyncRole& role : agents_.roles) role.active &= !role.behaviour.agents.expired();
  for (const Role sender : {kFlows, kLinks}) {
    const Role receiver = Opposite(sender);
    agents_.delivery.OpenRound(sender, types_[sender].outboxes);
    for (const RowType* type : types_[sender].outboxes) BufferOf(receiver, *type);
    if (!agents_.roles[sender].reacts()) continue;
    agents_.delivery.OpenRound(sender, agents_.roles[receiver].behaviour.reacts_to);
    agents_.delivery.OpenRound(sender, types_[receiver].inboxes);
  }
  const double interval = worker_.setup.scenario().algorithm().interval();
  if (std::exchange(waited_, false)) {
    const double latest = agents_.delivery.Max(agents_.clocks.Latest(worker_));
    if (latest > agents_.now) intervals_ = std::ceil(latest / interval);
  }
  const double end = ++intervals_ * interval;
  const auto& changes = worker_.setup.changes();
  const size_t lanes = size_t{worker_.numbering.lanes[kFlows]} + worker_.numbering.lanes[kLinks];
  size_t lanes_observed = 0;
  bool going = true;
  while (going && !worker_.after_last_change() &&
         changes[static_cast<int>(worker_.changes)].at() <= end) {
    const pb::Change& change = changes[static_cast<int>(worker_.changes)];
    const int next = static_cast<int>(worker_.changes) + 1;
    const bool observed = (next == changes.size() || changes[next].at() > change.at()) &&
                          lanes_observed < kLanesObservedPerRound;
    going = observed || reacting() ? RunUntil(change.at()) : RunTouchedUntil(change);
    if (!going) break;
    agents_.Apply(change);
    check_.NoteChange(change);
    ++worker_.changes;
    if (observed) {
      lanes_observed += lanes;
      instruments_.Observe(std::max(change.at(), agents_.now));
    }
  }
  if (going && RunUntil(end) && host_.Reach(end, true)) {
    agents_.now = end;
    RaiseClocks(end);
    instruments_.Observe(end);
  }
  agents_.delivery.CloseRound();
  for (AsyncRole& role : agents_.roles) role.active = false;
  types_ = {};
}

// Agents that tick hear nothing of each other within a cell, so those that the change leaves alone
// need not stop for it.
bool EventScheduler::RunTouchedUntil(const pb::Change& change) {
  const int64_t cell = agents_.delivery.grid().CellOf(change.at());
  if (!RunUntil(change.at(), cell)) return false;
  std::vector<bool> touched(worker_.setup.groups_size());
  for (const uint32_t agent : change.touched()) {
    if (const Group* group = worker_.GroupOf(agent)) touched[group->number] = true;
  }
  const bool switches_ports = !change.joined().empty() || !change.rerouted().empty();
  mistake_ = runner_.Run({cell, change.at()}, false, [&](const Group& group) {
    return touched[group.number] || switches_ports;
  });
  return true;
}

bool EventScheduler::RunUntil(double end, int64_t end_cell) {
  Window window = {-1, 0};
  for (double began = kNan;;) {
    const auto [next, mistakes] = agents_.delivery.Exchange(std::exchange(mistake_, false) ? 1 : 0);
    if (mistakes > 0) host_.Abandon();
    if (mistakes > 0 || !worker_.status.ok()) return false;
    if (!(next.time < end) || next.cell >= end_cell) return true;
    agents_.now = std::max(agents_.now, next.time);
    if (!host_.Reach(next.time, ++windows_ % kWindowsPerPoll == 0)) return false;
    const int repeats = std::exchange(began, next.time) == next.time ? window.repeats + 1 : 0;
    window = agents_.delivery.grid().WindowFrom(next, end, reacting());
    window.repeats = repeats;
    mistake_ = runner_.Run(window, reacting(), [](const Group& /*group*/) { return true; });
  }
}

void EventScheduler::RaiseClocks(double seconds) {
  Clocks& clocks = agents_.clocks;
  for (std::vector<double>* list :
       {&clocks.agents[kFlows], &clocks.agents[kLinks], &clocks.relays}) {
    for (double& clock : *list) clock = std::max(clock, seconds);
  }
  clocks.coordinator = std::max(clocks.coordinator, seconds);
}

void EventScheduler::Finish(pb::WorkerReport& report) {
  std::optional<pb::Stall> stall = agents_.SilentPort();
  if (!stall) stall = check_.missing();
  if (stall) *report.mutable_stall() = *stall;
  report.mutable_overloads()->Add(instruments_.overloads().begin(), instruments_.overloads().end());
  agents_.now =
      std::max({agents_.now, check_.ended_at(), waited_ ? agents_.clocks.Latest(worker_) : 0});
  RaiseClocks(agents_.now);
}

}  // namespace numsim
