#include "numsim/agent/jury.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/certificate.h"

namespace numsim {

bool Jury::Due(int64_t ahead) const {
  const int64_t round = stage_.rounds() + ahead;
  const int64_t usual = stage_.eventful() ? 1 : last_check_ < 30 ? 5 : 10;
  const int64_t every = stage_.options().has_check_every() ? stage_.options().check_every() : usual;
  return round >= std::min(last_check_ + every, stage_.round_limit()) || !stage_.alive();
}

bool Jury::Judge(int64_t rounds_needed) {
  last_check_ = stage_.rounds();
  const Verdict verdict = desk_.Consult<&Referee::Decide>();
  const bool last = verdict.stop != 0 || stage_.rounds() + rounds_needed > stage_.round_limit();
  stage_.Conclude(verdict.keep != 0, last);
  return stage_.alive() && !last;
}

Verdict Jury::Referee::Decide(const Certificate& sums, Ledger& ledger) {
  if (ledger.stalled) return {.stop = 1};
  if (std::exchange(changes_, ledger.changes) != ledger.changes) best_ = kInfinity;
  if (std::isnan(sums.utility) || std::isnan(sums.dual_bound)) {
    ledger.failure.Update(absl::InternalError("the numbers broke down"));
    return {.stop = 1};
  }
  ledger.check = sums;
  // The margin covers the rounding of anyone who adds the same terms up in another order.
  const bool proven = ProvesOptimal(sums, 0.999 * tolerance_) || ProvesInfeasible(sums);
  const double distance = std::max(std::isnan(Gap(sums)) ? kInfinity : Gap(sums), sums.shortfall);
  const bool keep = proven || distance <= best_;
  best_ = std::min(best_, distance);
  const bool stop = (proven && !ledger.unsettled) || ledger.must_stop();
  return {.stop = stop ? 1.0 : 0.0, .keep = keep ? 1.0 : 0.0};
}

}  // namespace numsim
