#include "numsim/agent/certificate/termination_check.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/certificate.h"

namespace numsim {
namespace {

// A check costs about a round. Easy problems are over within a few, so the first come sooner.
constexpr int64_t kEarlyRounds = 30;
constexpr int64_t kEarlyRoundsPerCheck = 5;
constexpr int64_t kRoundsPerCheck = 10;
// The rest of the tolerance covers the rounding of anyone who adds the terms in another order.
constexpr double kShareOfTolerance = 0.999;

}  // namespace

bool TerminationCheck::Due(int64_t ahead) const {
  const int64_t round = runtime_.rounds() + ahead;
  const int64_t usual = runtime_.eventful()          ? 1
                        : last_check_ < kEarlyRounds ? kEarlyRoundsPerCheck
                                                     : kRoundsPerCheck;
  const int64_t every =
      runtime_.options().has_check_every() ? runtime_.options().check_every() : usual;
  return round >= std::min(last_check_ + every, runtime_.round_limit()) || !runtime_.alive();
}

bool TerminationCheck::Judge(int64_t rounds_needed) {
  last_check_ = runtime_.rounds();
  const Verdict verdict = coordinator_.Consult<&StopRule::Decide>();
  const bool last = verdict.stop != 0 || runtime_.rounds() + rounds_needed > runtime_.round_limit();
  runtime_.Conclude(verdict.keep != 0, last);
  return runtime_.alive() && !last;
}

Verdict TerminationCheck::StopRule::Decide(const Certificate& sums, RunStatus& run_status) {
  if (run_status.stalled) return {.stop = 1};
  if (std::exchange(changes_, run_status.changes) != run_status.changes) best_ = kInfinity;
  if (std::isnan(sums.utility) || std::isnan(sums.dual_bound)) {
    run_status.failure.Update(absl::InternalError("the numbers broke down"));
    return {.stop = 1};
  }
  run_status.check = sums;
  const bool proven = ProvesOptimal(sums, kShareOfTolerance * tolerance_) || ProvesInfeasible(sums);
  const double distance = std::max(std::isnan(Gap(sums)) ? kInfinity : Gap(sums), sums.shortfall);
  const bool keep = proven || distance <= best_;
  best_ = std::min(best_, distance);
  const bool stop = (proven && !run_status.unsettled) || run_status.must_stop();
  return {.stop = stop ? 1.0 : 0.0, .keep = keep ? 1.0 : 0.0};
}

}  // namespace numsim
