// What the engine keeps for this process's asynchronous agents, beside their own state.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "numsim/engine/events/event_delivery.h"
#include "numsim/engine/events/port_buffers.h"
#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/state/active_ports.h"
#include "numsim/engine/state/agent_store.h"

namespace numsim {

using internal::Behaviour, internal::DeferredStep;

// The types of a step's parameters.
struct StepTypes {
  std::vector<const RowType*> inboxes;
  std::vector<const RowType*> outboxes;
};

struct AsyncAgent {
  uint32_t sequence = 0;  // Of its last message, timer or draw.
  // Both are as of when it last lost its state. What is older is not for it.
  uint32_t born_sequence = 0;
  double born_at = 0;
  // For Tick.
  double due = 0;
  double period = 0;
  uint32_t unread = 0;  // Messages since its last tick.
  bool snapshot_due = false;
};

// The events that have come while an agent was busy.
struct Backlog {
  std::deque<std::pair<Event, absl::InlinedVector<double, 4>>> events;
  double wake_at = 0;
};

struct AsyncRole {
  bool reacts() const { return active && behaviour.react != nullptr; }
  bool ticks() const { return active && behaviour.tick != nullptr; }

  PortBuffers buffers;
  std::vector<AsyncAgent> agents;
  std::vector<absl::flat_hash_map<uint32_t, Backlog>> backlogs;  // By group, then by agent.
  // Each agent's ports in the order of its contacts; empty if every contact has one port.
  std::vector<uint32_t> ports_by_contact;
  std::vector<uint32_t> lane_of_port;

  Behaviour behaviour;                                       // The latest.
  bool active = false;                                       // It was given for this round.
  std::vector<uint8_t> reacts_to;                            // The numbers of behaviour.reacts_to.
  std::vector<std::pair<const RowType*, double*>> outboxes;  // A tick's, with their rows by lane.
  DeferredStep estimate;
};

class AsyncAgents {
 public:
  // `clocks` say until when each agent is busy, waiting or crashed.
  AsyncAgents(WorkerState& its_worker, Recorder& recorder, AgentStore& its_store,
              ActiveWiring& its_wiring, Clocks& its_clocks);

  // For the next round.
  void SetBehaviour(Role role, Behaviour behaviour, const StepTypes& types, MessageStore& messages);
  // Makes one of the scenario's events happen, between windows.
  void Apply(const pb::Change& change);

  bool present(Role role, uint32_t agent) const { return role == kLinks || store.present(agent); }
  // An event of the agent's own, with no row.
  void Schedule(const Group& group, uint32_t agent, Event::Kind kind, double time);
  // Takes the estimate step, if that is still to do for the last announcement.
  void TakeSnapshot(const Group& group, uint32_t agent);
  // A port in use that has not been heard from for algorithm.timeout, if the agents tick.
  std::optional<pb::Stall> SilentPort() const;

  WorkerState& worker;
  AgentStore& store;
  ActiveWiring& wiring;
  Clocks& clocks;
  EventDelivery delivery;
  std::array<AsyncRole, 2> roles;
  double now = worker.setup.start_seconds();  // Between rounds.

 private:
  void StartTimers(Role role);
  void Restart(const Group& group, uint32_t agent, double at);

  PortSwitch ports_{worker, wiring};
  std::array<bool, 2> timers_started_ = {};
};

}  // namespace numsim
