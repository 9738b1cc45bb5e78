#include "numsim/engine/events/async_agents.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace numsim {
namespace {

AsyncRole NewRole(const WorkerState& worker, Role role) {
  const pb::Side& side = worker.side(role);
  AsyncRole own = {PortBuffers(side.source_size())};
  own.agents.resize(side.first_lane_size() - 1);
  own.backlogs.resize(worker.groups[role].size());
  for (int lane = 0; lane + 1 < side.first_port_size(); ++lane) {
    own.lane_of_port.resize(side.first_port(lane + 1), lane);
  }
  if (side.contact_agent_size() == side.source_size()) return own;
  own.ports_by_contact.resize(side.source_size());
  std::iota(own.ports_by_contact.begin(), own.ports_by_contact.end(), 0);
  std::ranges::stable_sort(own.ports_by_contact, {},
                           [&](uint32_t port) { return side.port_contact().data()[port]; });
  return own;
}

}  // namespace

AsyncAgents::AsyncAgents(WorkerState& its_worker, Recorder& recorder, AgentStore& its_store,
                         ActiveWiring& its_wiring, Clocks& its_clocks)
    : worker(its_worker),
      store(its_store),
      wiring(its_wiring),
      clocks(its_clocks),
      delivery(worker, recorder),
      roles{NewRole(worker, kFlows), NewRole(worker, kLinks)} {
  store.SetFlowPorts(wiring[kFlows].first_place);
}

void AsyncAgents::SetBehaviour(Role role, Behaviour behaviour, const StepTypes& types,
                               MessageStore& messages) {
  AsyncRole& own = roles[role];
  const bool same_agents =
      own.behaviour.react != nullptr && own.behaviour.agents.lock() == behaviour.agents.lock();
  own.behaviour = std::move(behaviour);
  own.active = true;
  own.reacts_to.clear();
  for (const RowType* type : own.behaviour.reacts_to) {
    own.reacts_to.push_back(delivery.NumberOf(*type));
  }
  own.outboxes.clear();
  for (const RowType* type : types.outboxes) {
    own.outboxes.emplace_back(type, messages.Batch(role, *type));
  }
  if (own.ticks() && !std::exchange(timers_started_[role], true)) StartTimers(role);
  if (!own.reacts() || same_agents) return;
  for (const Group& group : worker.groups[role]) {
    for (uint32_t agent = group.begin; agent < group.end; ++agent) {
      Schedule(group, agent, Event::kStart, now);
    }
  }
}

void AsyncAgents::StartTimers(Role role) {
  const pb::Scenario& scenario = worker.setup.scenario();
  const double interval = scenario.algorithm().interval();
  for (const Group& group : worker.groups[role]) {
    for (uint32_t agent = group.begin; agent < group.end; ++agent) {
      Random random(HashPair(scenario.seed(), kForTimers), group.NumberOf(agent));
      AsyncAgent& own = roles[role].agents[agent];
      own.due = now + interval * random.Uniform();
      own.period = interval * (1 + scenario.algorithm().drift() * random.Uniform());
      Schedule(group, agent, Event::kTick, delivery.grid().TickTime(own.due));
    }
  }
}

void AsyncAgents::Schedule(const Group& group, uint32_t agent, Event::Kind kind, double time) {
  const uint32_t number = group.NumberOf(agent);
  // A snapshot is filed before the agent has heard of it, and so must leave no mark.
  const uint32_t sequence =
      kind == Event::kSnapshot ? 0 : ++roles[group.role].agents[agent].sequence;
  const Event event = {
      .time = time, .kind = kind, .to = number, .from = number, .sequence = sequence};
  delivery.CalendarOf(group).Add(delivery.grid().CellOf(time), event, nullptr);
}

void AsyncAgents::TakeSnapshot(const Group& group, uint32_t agent) {
  AsyncRole& own = roles[group.role];
  if (std::exchange(own.agents[agent].snapshot_due, false) && !own.estimate.agents.expired()) {
    own.estimate.take(worker.TaskOf(group), agent);
  }
}

void AsyncAgents::Apply(const pb::Change& change) {
  const auto for_own = [&](const Indices& numbers, const auto& visit) {
    for (int i = 0; i < numbers.size(); ++i) {
      if (const Group* group = worker.GroupOf(numbers[i])) {
        visit(*group, group->IndexOf(numbers[i]), i);
      }
    }
  };
  const auto restart = [&](const Group& group, uint32_t agent, int /*i*/) {
    Restart(group, agent, change.at());
  };
  ports_.Apply(change);
  for_own(change.touched(), [&](const Group& group, uint32_t agent, int /*i*/) {
    store.CountEvent(group.role, agent);
  });
  for (const bool present : {true, false}) {
    for_own(present ? change.joined() : change.left(),
            [&](const Group& group, uint32_t flow, int /*i*/) {
              if (group.role == kFlows) store.SetPresent(flow, present);
            });
  }
  for_own(change.resized(), [&](const Group& group, uint32_t link, int i) {
    if (group.role != kLinks) return;
    const size_t periods = worker.setup.periods();
    store.SetCapacities(link, SpanOf(change.capacities()).subspan(i * periods, periods));
    if (roles[kLinks].reacts()) Schedule(group, link, Event::kCapacity, change.at());
  });
  for_own(change.joined(), restart);
  for_own(change.left(), restart);
  for_own(change.crashed(), restart);
  // The agents were built with their first ports.
  if (&change != &worker.setup.changes(0)) for_own(change.rerouted(), restart);
}

void AsyncAgents::Restart(const Group& group, uint32_t agent, double at) {
  AsyncRole& role = roles[group.role];
  AsyncAgent& own = role.agents[agent];
  own.born_sequence = own.sequence;
  own.born_at = at;
  own.unread = 0;
  role.backlogs[group.index].erase(agent);
  const pb::Side& side = worker.side(group.role);
  const auto [first, end] = PortsOf(side, agent);
  role.buffers.Forget(first, end, kInfinity);
  const uint32_t* first_lane = side.first_lane().data() + agent;
  for (const auto& [type, rows] : role.outboxes) {
    std::fill(rows + first_lane[0] * type->columns, rows + first_lane[1] * type->columns, 0.0);
  }
  const double back = worker.network.outages().BackAt(group.NumberOf(agent), at);
  double& clock = clocks.agents[group.role][agent];
  clock = std::max(clock, back);
  if (role.behaviour.agents.expired()) return;
  role.behaviour.rebuild(worker.TaskOf(group), agent);
  if (role.reacts() && back < kInfinity) Schedule(group, agent, Event::kStart, back);
}

std::optional<pb::Stall> AsyncAgents::SilentPort() const {
  const double since = now - worker.setup.scenario().algorithm().timeout();
  absl::flat_hash_set<uint32_t> away;
  for (size_t i = 0; i < worker.changes; ++i) {
    const pb::Change& change = worker.setup.changes(static_cast<int>(i));
    away.insert(change.left().begin(), change.left().end());
    for (const uint32_t flow : change.joined()) away.erase(flow);
  }
  for (const Role role : {kFlows, kLinks}) {
    if (!timers_started_[role] || !timers_started_[Opposite(role)]) continue;
    const pb::Side& side = worker.side(role);
    for (const Group& group : worker.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const auto [first, end] = PortsOf(side, agent);
        for (uint32_t port = first; port < end && !away.contains(group.NumberOf(agent)); ++port) {
          if (wiring[role].place[port] == ActivePorts::kDormant ||
              away.contains(PeerOf(side, port)) || !roles[role].buffers.SilentSince(port, since)) {
            continue;
          }
          pb::Stall stall;
          stall.set_receiver(group.NumberOf(agent));
          stall.set_sender(PeerOf(side, port));
          return stall;
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace numsim
