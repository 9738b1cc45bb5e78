// What the engine keeps for this process's agents: their terms, their estimates, and the best
// answer so far. The agents' own state is in the method's AgentSet.
#pragma once

#include <array>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "numsim/engine/state/clocks.h"
#include "numsim/engine/state/worker_state.h"

namespace numsim {

class AgentStore {
 public:
  // `terms` are by flow agent. Fails the worker if they do not fit its shard.
  AgentStore(WorkerState& worker, std::vector<const FlowTerms*> terms);

  const AgentTable& table(Role role) const { return tables_[role]; }

  // For asynchronous agents' events. The agents are numbered among this process's.
  void SetPresent(uint32_t flow, bool present);
  bool present(uint32_t flow) const { return absent_.empty() || !absent_[flow]; }
  void SetCapacities(uint32_t link, std::span<const double> capacities);
  void CountEvent(Role role, uint32_t agent);
  // A flow has only its active ports. `first_place` must stay where it is.
  void SetFlowPorts(std::span<const uint32_t> first_place) {
    tables_[kFlows].first_port = first_place;
  }

  // Makes the estimates the answer, for the agents that have not left. In a solve that agents can
  // leave, the answer is NaN until then.
  void KeepEstimates(const Clocks& clocks);
  // The same for one role's estimates, by lane, which no check has seen.
  void KeepUnchecked(Role role, std::span<const double> values, const Clocks& clocks);
  std::span<const double> kept_rates() const { return kept_[kFlows]; }

  // Adds three lists of rows: the answer's rates, prices and subsidies.
  void AddAnswer(pb::WorkerReport& report) const;

 private:
  // In `estimates_` and `kept_`, after the two roles.
  static constexpr size_t kSubsidies = 2;

  struct BothTerms {
    explicit BothTerms(const FlowTerms* terms) : present(terms), absent(terms->SwitchedOff()) {}

    const FlowTerms* present;
    FlowTerms absent;
  };

  WorkerState& worker_;
  std::vector<const FlowTerms*> terms_;
  std::vector<bool> absent_;  // By flow, once one has joined or left.
  // Of each flow that has joined or left. A check that is under way may still point to them.
  absl::node_hash_map<uint32_t, BothTerms> both_terms_;
  std::vector<uint32_t> first_contract_ = {0};
  std::array<std::vector<double>, 3> estimates_;
  std::array<std::vector<double>, 3> kept_;
  std::array<std::vector<uint32_t>, 2> events_;
  std::array<AgentTable, 2> tables_;
};

}  // namespace numsim
