#include "numsim/agent/certificate/termination_check.h"

#include <algorithm>

namespace numsim {

bool TerminationCheck::Due(int64_t ahead) const {
  const int64_t next =
      last_check_ + internal::RoundsBetweenChecks(runtime_.options(), last_check_, wait_);
  return runtime_.rounds() + ahead >= std::min(next, runtime_.round_limit()) || !runtime_.alive();
}

bool TerminationCheck::Judge(int64_t rounds_needed) {
  return Obey(coordinator_.Consult<&internal::StopRule::Decide>(), rounds_needed);
}

bool TerminationCheck::Obey(Verdict verdict, int64_t rounds_needed) {
  using internal::StopRule;
  while (verdict.follow_up != 0 && runtime_.alive()) {
    runtime_.Conclude(verdict.keep != 0, false);
    if (verdict.follow_up == StopRule::kProveFlows) {
      follow_ups_.prove_flows();
      verdict = coordinator_.Consult<&StopRule::DecideOnFlows>();
    } else {
      follow_ups_.try_idle();
      verdict = coordinator_.Consult<&StopRule::Decide>();
    }
  }
  last_check_ = runtime_.rounds();
  wait_ = verdict.wait;
  const bool last = (verdict.stop != 0 && runtime_.may_end()) ||
                    runtime_.rounds() + rounds_needed > runtime_.round_limit();
  runtime_.Conclude(verdict.keep != 0, last);
  return runtime_.alive() && !last;
}

}  // namespace numsim
