#include "numsim/agent/certificate/stop_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/certificate.h"

namespace numsim::internal {
namespace {

// A check costs about a round. Easy problems are over within a few, so the first come sooner.
constexpr int64_t kEarlyRounds = 30;
constexpr int64_t kEarlyRoundsPerCheck = 5;
constexpr int64_t kRoundsPerCheck = 10;
// The rest of the tolerance covers the rounding of anyone who adds the terms in another order.
constexpr double kShareOfTolerance = 0.999;

}  // namespace

int64_t RoundsBetweenChecks(const pb::Algorithm& options, int64_t last_check) {
  if (options.has_check_every()) return options.check_every();
  return last_check < kEarlyRounds ? kEarlyRoundsPerCheck : kRoundsPerCheck;
}

Verdict StopRule::Decide(const Certificate& sums, RunStatus& run_status) {
  if (std::isnan(sums.utility) || std::isnan(sums.dual_bound)) {
    run_status.failure.Update(absl::InternalError("the numbers broke down"));
    return {.stop = 1};
  }
  run_status.check = sums;
  const bool proven = ProvesOptimal(sums, kShareOfTolerance * tolerance_) || ProvesInfeasible(sums);
  const double distance = std::max(std::isnan(Gap(sums)) ? kInfinity : Gap(sums), sums.shortfall);
  const bool keep = proven || distance <= best_;
  best_ = std::min(best_, distance);
  return {.stop = proven || run_status.must_stop() ? 1.0 : 0.0, .keep = keep ? 1.0 : 0.0};
}

Verdict StopRule::DecideWithNews(const Certificate& sums, const News& news, RunStatus& run_status) {
  if (std::exchange(events_, news.events) != news.events) best_ = kInfinity;
  return Decide(sums, run_status);
}

}  // namespace numsim::internal
