// The coordinator of a Newton method. One trip for each trial point carries the line search, the
// verdict on the certificate, and for GaBP the number of sweeps.
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/agent/certificate/stop_rule.h"
#include "numsim/methods/newton/line_search.h"

namespace numsim::newton {

// Sets how many sweeps a direction gets, from how exact the last one turned out.
class SweepBudget {
 public:
  explicit SweepBudget(const LinearTolerance& tolerance) : tolerance_(tolerance) {}

  double sweeps() const { return sweeps_; }

  // Takes in what a direction has left unsolved. Returns whether it is to be swept on.
  bool Resumes(double unsolved, int64_t rounds_left) {
    const double excess = unsolved / tolerance_.weighted;
    if (!(excess <= kUsableExcess) && sweeps_ < kMostSweeps && rounds_left > 2 * kRoundsToFinish) {
      sweeps_ = std::min(std::ceil(kMostGrowth * sweeps_), kMostSweeps);
      return true;
    }
    const double factor =
        std::clamp(kGrowthOnTarget * std::sqrt(excess), kLeastGrowth, kMostGrowth);
    if (!std::isnan(factor)) {
      sweeps_ = std::clamp(std::ceil(sweeps_ * factor), kFewestSweeps, kMostSweeps);
    }
    return false;
  }

 private:
  // A direction may miss the tolerance by this factor. Beyond it the step would make no progress.
  static constexpr double kUsableExcess = 10;
  // Each system is harder than the last, so one that just met the tolerance calls for more sweeps.
  static constexpr double kGrowthOnTarget = 1.5;
  static constexpr double kLeastGrowth = 0.7;
  static constexpr double kMostGrowth = 2.5;
  static constexpr double kFewestSweeps = 4;
  // Rounding can keep the tolerance out of reach. The direction so far is still of use.
  static constexpr double kMostSweeps = 5000;

  const LinearTolerance& tolerance_;
  double sweeps_ = kFewestSweeps;
};

class Coordinator {
 public:
  // `budget` is null unless the solver takes its number of sweeps from here.
  Coordinator(const MethodContext& context, LinearTolerance& tolerance, internal::StopRule& stop,
              SweepBudget* budget)
      : search_(context.options(), context.traits(), tolerance),
        stop_(stop),
        budget_(budget),
        may_refine_(!context.options().classic()) {}

  Stride Decide(const Merit& trial, const Certificate& sums, RunStatus& run_status) {
    const bool new_direction = stride_.accepted != 0 || stride_.resume != 0;
    if (budget_ != nullptr && new_direction &&
        budget_->Resumes(trial.unsolved, run_status.rounds_left)) {
      stride_.accepted = 0;
      stride_.resume = 1;
    } else {
      stride_ = search_.Decide(trial, run_status);
    }
    if (budget_ != nullptr) stride_.sweeps = budget_->sweeps();
    const Verdict verdict = stop_.Decide(sums, run_status);
    // If the run goes on although the gap holds, some flows are still off.
    if (stride_.accepted != 0 && may_refine_ &&
        (stop_.gap_has_held() || verdict.follow_up == internal::StopRule::kProveFlows)) {
      search_.StartRefining();
    }
    stride_.refining = search_.refining() ? 1 : 0;
    stride_.stop = verdict.stop;
    stride_.keep = verdict.keep;
    stride_.follow_up = verdict.follow_up;
    return stride_;
  }

 private:
  LineSearch search_;
  internal::StopRule& stop_;
  SweepBudget* budget_;
  bool may_refine_;
  Stride stride_;
};

}  // namespace numsim::newton
