// Says when a certificate is due, and ends the run on what the agents' certificates add up to.
#pragma once

#include <cstdint>

#include "numsim/agent/certificate/stop_rule.h"
#include "numsim/agent/coordinator_handle.h"

namespace numsim {

class TerminationCheck {
 public:
  explicit TerminationCheck(MethodContext& context)
      : runtime_(internal::Runtime::Of(context)),
        coordinator_(context, context.options().tolerance()) {}

  // Whether the round that ends `ahead` rounds from now is to be certified.
  bool Due(int64_t ahead) const;

  // Call once every agent has written its estimate and reported its Certificate. Returns whether
  // the run goes on, which needs `rounds_needed` more rounds within the limit.
  bool Judge(int64_t rounds_needed = 1);
  // The same, once the verdict has come with an order of the method's own.
  bool Obey(const Verdict& verdict, int64_t rounds_needed);

 private:
  internal::Runtime& runtime_;
  CoordinatorHandle<internal::StopRule> coordinator_;
  int64_t last_check_ = 0;
};

}  // namespace numsim
