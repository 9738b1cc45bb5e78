// The flows' present rates, and the load that those put on each link. It sends no agent's message,
// and changes nothing that an agent can see.
#pragma once

#include <array>
#include <vector>

#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/state/active_ports.h"
#include "numsim/engine/state/agent_store.h"

namespace numsim {

class LoadMeter {
 public:
  // With `wiring`, dormant ports carry nothing.
  LoadMeter(WorkerState& worker, const AgentStore& store, const ActiveWiring* wiring)
      : worker_(worker), store_(store), wiring_(wiring), rates_(worker) {}

  // Without a step, the agents' estimates are those of their last check.
  void SetStep(Role role, internal::DeferredStep step) { steps_[role] = std::move(step); }
  bool has_step(Role role) const { return !steps_[role].agents.expired(); }

  // All processes call it together.
  void Measure();

  // All are by lane of this process. The first two are as last measured.
  const double* rates() { return rates_.Batch(kFlows, kRowType<Rate>); }
  std::span<const double> loads() const { return loads_; }
  std::vector<double> Estimates(Role role) const;

 private:
  WorkerState& worker_;
  const AgentStore& store_;
  const ActiveWiring* wiring_;
  std::array<internal::DeferredStep, 2> steps_;
  MessageStore rates_;
  std::vector<double> loads_;
};

}  // namespace numsim
