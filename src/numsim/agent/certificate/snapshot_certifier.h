// Certifies asynchronous agents by messages, while they go on.
//
// The coordinator announces a check. Each agent sets its estimate aside when it hears of it, and
// the steps of certifier.h run on those copies, over reliable channels. Any feasible rates and any
// prices bound the optimum, so the copies need not date from one instant. An agent that an event
// touches meanwhile drops out. The coordinator then gives the check up at its deadline, and allows
// the next one twice as long. If a limit ends the run and no check has come through since the last
// event, the answer is what each agent has at that moment.
//
// Under max-min fairness, the steps are those of bottleneck_terms.h.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "numsim/agent/agent_set.h"
#include "numsim/agent/certificate/stop_rule.h"
#include "numsim/agent/coordinator_handle.h"

namespace numsim {

class SnapshotCertifier {
 public:
  explicit SnapshotCertifier(MethodContext& context);
  SnapshotCertifier(const SnapshotCertifier&) = delete;

  // Call after each round; returns whether the run goes on. An agent sets its estimate aside with
  // its step `WriteEstimate`.
  template <typename Flow, typename Link>
  bool Continue(AgentSet<Flow>& flows, AgentSet<Link>& links) {
    flows.DeferEstimateStep();
    links.DeferEstimateStep();
    return Advance();
  }

  // For agents that are in no AgentSet, and have given the runtime their estimate steps themselves.
  bool Advance();

 private:
  // The steps of one check and its trip, for agents that have their terms as of now.
  using Steps = std::function<Verdict()>;
  Steps StepsForGap();
  Steps StepsForBottlenecks();

  void Announce();
  void Certify();

  internal::Runtime& runtime_;
  std::optional<CoordinatorHandle<internal::StopRule>> coordinator_;
  size_t coordinator_crashes_ = 0;
  Steps steps_;  // Of a check that has been announced.
  int64_t checks_ = 0;
  int64_t round_of_announcement_ = 0;
  size_t events_at_announcement_ = 0;
  std::optional<size_t> events_at_verdict_;  // The same, for the last check that had a verdict.
  double announced_at_ = 0;
  double patience_ = 0;    // From an announcement to its deadline.
  double free_at_ = 0;     // When the coordinator is done with the last check.
  double rest_until_ = 0;  // After a proof, it leaves the verdict until the deadline to arrive.
  bool given_up_ = false;
  bool idle_ = false;           // The next check is of the point at which no flow sends.
  double stop_at_ = kInfinity;  // When the last agent has a verdict that ends the run.
};

}  // namespace numsim
