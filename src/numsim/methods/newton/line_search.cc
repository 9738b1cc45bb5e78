#include "numsim/methods/newton/line_search.h"

#include <algorithm>
#include <cmath>

namespace numsim::newton {
namespace {

constexpr int kMostIdleSteps = 100;

double Distance(const Merit& merit) { return merit.complementarity + merit.residual; }

}  // namespace

Stride LineSearch::Decide(const Merit& trial, Ledger& ledger) {
  stride_ = options_.classic() ? BacktrackClassic(trial, ledger) : Backtrack(trial);
  started_ = true;
  if (stride_.accepted == 0) return stride_;
  base_ = trial;
  ledger.surrogate_gap = trial.complementarity;
  if (Distance(trial) < 0.9 * best_) {
    best_ = Distance(trial);
    idle_steps_ = 0;
  } else if (++idle_steps_ > kMostIdleSteps) {
    ledger.failure.Update(absl::InternalError(
        options_.classic() ? "the classic form has stalled; try it without algorithm.classic"
                           : "the Newton steps have stalled at the limit of the arithmetic; try a "
                             "larger tolerance, or another method"));
  }
  return stride_;
}

// The first of 1, 1/2, 1/4 and 1/8 that brings the point no further from the optimum, or else 1/8.
Stride LineSearch::Backtrack(const Merit& trial) {
  if (started_ && !(Distance(trial) <= Distance(base_)) && stride_.step > 0.125) {
    return {.step = stride_.step / 2, .floor = stride_.floor};
  }
  const double mean = trial.weight > 0 ? trial.complementarity / trial.weight : 0;
  // After a warm start the residual dwarfs the rest, and one step cannot remove it all.
  goal_.weighted = 0.1 * trial.complementarity + (started_ ? 0 : 0.1 * trial.residual);
  // A step that was cut short has left some agents near their bounds, so the next mainly centres
  // them.
  const double centring = started_ && stride_.step < 1 ? 0.9 : 0.2;
  return {.accepted = 1,
          .step = 1,
          .target = centring * mean,
          .stiffness = 30 * std::sqrt(std::min(1.0, mean)),
          .floor = 0.1};
}

// Section 3 of Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale
// Network Utility Maximization". A trial of length 0 finds the nearest boundary.
Stride LineSearch::BacktrackClassic(const Merit& trial, Ledger& ledger) {
  if (started_ && stride_.step == 0) {
    return {.step = std::min(1.0, 0.99 * trial.longest_step), .target = stride_.target};
  }
  if (started_ && !(ClassicNorm(trial) <= (1 - 0.01 * stride_.step) * ClassicNorm(base_))) {
    if (stride_.step < 1e-10) {
      ledger.failure.Update(absl::InternalError(
          "the classic form diverged: no step along its direction lowers the residual; try it "
          "without algorithm.classic"));
    }
    return {.step = stride_.step / 2, .target = stride_.target};
  }
  goal_.relative = std::min(0.1, trial.complementarity / trial.rates);
  return {.accepted = 1,
          .target = trial.complementarity / (options_.barrier_growth() * trial.weight)};
}

// Agents report their products; the barrier's target is taken off here.
double LineSearch::ClassicNorm(const Merit& merit) const {
  const double target = stride_.target;
  return std::sqrt(merit.squares - 2 * target * merit.products + Square(target) * merit.weight);
}

}  // namespace numsim::newton
