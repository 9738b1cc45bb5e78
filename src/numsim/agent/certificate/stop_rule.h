// The part of the coordinator that every method has: it judges the sums of the agents'
// certificates.
#pragma once

#include <cstdint>

#include "numsim/agent/run_status.h"
#include "numsim/scenario.pb.h"

namespace numsim::internal {

// From the check in that round to the next.
int64_t RoundsBetweenChecks(const pb::Algorithm& options, int64_t last_check);

class StopRule {
 public:
  explicit StopRule(double tolerance) : tolerance_(tolerance) {}

  Verdict Decide(const Certificate& sums, RunStatus& run_status);
  // The same, except that an answer from before the agents' latest event no longer counts as best.
  Verdict DecideWithNews(const Certificate& sums, const News& news, RunStatus& run_status);

 private:
  double tolerance_;
  double best_ = kInfinity;
  double events_ = 0;
};

}  // namespace numsim::internal
