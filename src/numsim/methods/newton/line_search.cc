#include "numsim/methods/newton/line_search.h"

#include <algorithm>
#include <cmath>

namespace numsim::newton {
namespace {

// The method has stalled after this many steps in which its distance does not fall to this share.
constexpr int kMostIdleSteps = 100;
constexpr double kProgress = 0.9;
// Shorter steps jam. Taking this one even if it does not help lets the agents' own clipping act.
constexpr double kShortestStep = 0.125;
// Each agent keeps this share of each value, so that one agent's boundary does not stop the rest.
constexpr double kLeastShareKept = 0.1;
// The next target, as a share of the mean slack times price. A step that was cut short has left
// some agents near their bounds, so the next mainly centres them.
constexpr double kCentring = 0.2;
constexpr double kCentringAfterShortStep = 0.9;
// The target keeps up with the residual. If it fell far below, on a heavily loaded linear problem,
// every step would meet a bound while links were still overloaded.
constexpr double kLeastShareOfResidual = 0.3;
// While refining, the weights move too, so the target falls more slowly, and not for ever.
constexpr double kCentringWhileRefining = 0.5;
constexpr double kLeastMean = 1e-20;
// The curvature that linear variables borrow. Without it the iterative solvers fail on them, and if
// it did not fade with the target, the steps would stall.
constexpr double kStiffness = 30;
// A linear solve need not be much more exact than the point is near the optimum.
constexpr double kSolveAccuracy = 0.1;

// The paper's own: the share of the way to the nearest boundary, and the least fall in the residual
// per unit of step.
constexpr double kClassicStepToBoundary = 0.99;
constexpr double kClassicSufficientFall = 0.01;
// Below this, backtracking has found that the direction is no use.
constexpr double kClassicShortestStep = 1e-6;
constexpr double kClassicLeastStrictness = 1e-6;

// The paper stops on the surrogate gap. With linear utilities the true gap is then ten times as
// large, and its limit on PCG leaves the directions too rough to close that.
constexpr int kClassicMostPatience = 32;

double Distance(const Merit& merit) { return merit.complementarity + merit.residual; }

}  // namespace

Stride LineSearch::Decide(const Merit& trial, RunStatus& run_status) {
  if (refining_) return stride_ = Refine(trial);
  stride_ = options_.classic() ? BacktrackClassic(trial, run_status) : Backtrack(trial);
  started_ = true;
  if (stride_.accepted == 0) return stride_;
  LoosenIfStuck(trial);
  base_ = trial;
  run_status.surrogate_gap = trial.complementarity;
  if (Distance(trial) < kProgress * best_) {
    best_ = Distance(trial);
    idle_steps_ = 0;
  } else if (++idle_steps_ > kMostIdleSteps) {
    run_status.failure.Update(absl::InternalError(
        options_.classic() ? "the classic form has stalled; try it without algorithm.classic"
                           : "the Newton steps have stalled at the limit of the arithmetic; try a "
                             "larger tolerance, or another method"));
  }
  return stride_;
}

// The borrowed curvature can hold back a variable that has far to go for a small gain. Its residual
// then keeps the target up, and the target keeps the curvature up.
void LineSearch::LoosenIfStuck(const Merit& trial) {
  constexpr double kLeastChange = 0.03;
  constexpr double kLoosening = 0.3;
  if (trial.residual > trial.complementarity &&
      std::abs(trial.residual - base_.residual) < kLeastChange * base_.residual) {
    share_of_stiffness_ *= kLoosening;
  }
}

Stride LineSearch::WholeStep(double centring, double mean) const {
  return {.accepted = 1,
          .step = 1,
          .target = centring * mean,
          .stiffness = kStiffness * share_of_stiffness_ * std::sqrt(std::min(1.0, mean)),
          .floor = kLeastShareKept};
}

// The first of 1, 1/2, 1/4 and 1/8 that brings the point no further from the optimum, or else 1/8.
Stride LineSearch::Backtrack(const Merit& trial) {
  if (started_ && !(Distance(trial) <= Distance(base_)) && stride_.step > kShortestStep) {
    return {.step = stride_.step / 2, .floor = stride_.floor};
  }
  const double distance =
      std::max(trial.complementarity, started_ ? kLeastShareOfResidual * trial.residual : 0);
  const double mean = trial.weight > 0 ? distance / trial.weight : 0;
  // After a warm start the residual dwarfs the rest, and one step cannot remove it all.
  tolerance_.weighted =
      kSolveAccuracy * trial.complementarity + (started_ ? 0 : kSolveAccuracy * trial.residual);
  const double centring = started_ && stride_.step < 1 ? kCentringAfterShortStep : kCentring;
  return WholeStep(centring, mean);
}

// The weights change with each step, so one merit does not compare with the last. Every step is
// whole, and the target falls even while the point lags: a large flow's barrier must get below a
// small flow's worth.
Stride LineSearch::Refine(const Merit& trial) {
  const double mean =
      std::max(kLeastMean, std::min(Distance(trial) / trial.weight, stride_.target));
  tolerance_.weighted = kSolveAccuracy * std::max(mean * trial.weight, trial.complementarity);
  return WholeStep(kCentringWhileRefining, mean);
}

// Section 3 of Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale
// Network Utility Maximization". A trial of length 0 finds the nearest boundary.
Stride LineSearch::BacktrackClassic(const Merit& trial, RunStatus& run_status) {
  if (started_ && stride_.step == 0) {
    return {.step = std::min(1.0, kClassicStepToBoundary * trial.longest_step),
            .target = stride_.target};
  }
  if (started_ &&
      !(ClassicNorm(trial) <= (1 - kClassicSufficientFall * stride_.step) * ClassicNorm(base_))) {
    tolerance_.patience = std::min(2 * tolerance_.patience, kClassicMostPatience);
    if (stride_.step > kClassicShortestStep) {
      return {.step = stride_.step / 2, .target = stride_.target};
    }
    // The direction was too rough to lower the residual. From now on, solves are more exact.
    strictness_ *= kSolveAccuracy;
    if (strictness_ < kClassicLeastStrictness) {
      run_status.failure.Update(absl::InternalError(
          "the classic form diverged: no step along its direction lowers the residual; try it "
          "without algorithm.classic"));
    }
  }
  const double gap = true_gap_ ? trial.gap : trial.complementarity;
  tolerance_.relative = strictness_ * std::min(kSolveAccuracy, gap / trial.rates);
  // The paper spreads the gap over the links alone, which stalls where flows far outnumber them.
  const double bounds = trial.rates <= trial.links ? trial.links : trial.weight;
  return {.accepted = 1, .target = gap / (options_.barrier_growth() * bounds)};
}

// Agents report their products; the barrier's target is taken off here.
double LineSearch::ClassicNorm(const Merit& merit) const {
  const double target = stride_.target;
  return std::sqrt(merit.squares - 2 * target * merit.products + Square(target) * merit.weight);
}

}  // namespace numsim::newton
