// Says when a certificate is due, and ends the run on what the agents' certificates add up to.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>

#include "numsim/agent/certificate/stop_rule.h"
#include "numsim/agent/coordinator_handle.h"

namespace numsim {

class TerminationCheck {
 public:
  // What the agents do if a verdict asks for it. Each ends with their reports.
  struct FollowUps {
    std::function<void()> prove_flows;  // They report a FlowProof.
    std::function<void()> try_idle;  // They report a Certificate. It may be empty for fair flows.
  };

  // Without follow-ups, the gap is the only test.
  explicit TerminationCheck(MethodContext& context, FollowUps follow_ups = {})
      : runtime_(internal::Runtime::Of(context)),
        coordinator_(context, context, follow_ups.prove_flows != nullptr),
        follow_ups_(std::move(follow_ups)) {}

  // Whether the round that ends `ahead` rounds from now is to be certified.
  bool Due(int64_t ahead) const;

  // Call once every agent has written its estimate and reported its Certificate. Returns whether
  // the run goes on, which needs `rounds_needed` more rounds within the limit.
  bool Judge(int64_t rounds_needed = 1);

  // The same, for a coordinator that asks the rule itself and adds the verdict to its own order.
  internal::StopRule& rule() { return coordinator_.coordinator_; }
  bool Obey(Verdict verdict, int64_t rounds_needed);

 private:
  internal::Runtime& runtime_;
  CoordinatorHandle<internal::StopRule> coordinator_;
  FollowUps follow_ups_;
  int64_t last_check_ = 0;
  double wait_ = 0;
};

}  // namespace numsim
