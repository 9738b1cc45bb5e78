// How the proximal rule sizes its steps.
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/base/math.h"

namespace numsim::proximal {

// tau = kRateStep * rate's scale / (the sum of the route's prices' scales), and
// sigma = kPriceStep * price's scale / (the sum of the link's rates' scales).
// Their product must stay below 1, or the iteration may diverge.
inline constexpr double kRateStep = 0.7;
inline constexpr double kPriceStep = 0.99 / kRateStep;

// A rate or a price that had fallen to 0 would take no more steps. So a path's scale counts this
// share of its flow's mean path too, and a price's this share of the least that any of its flows
// would pay. With their mean in place of the least, no price could settle for the small flows.
inline constexpr double kRateFloor = 0.1;
inline constexpr double kPriceFloor = 0.1;

// The constants of classic Chambolle-Pock. Without them, each agent sizes its own steps.
struct FixedSteps {
  double rate_step;
  double price_step;
  double extrapolation;
};

// How an agent gets from its point and a new value to its next point. It moves past the value, and
// is then drawn back towards its anchor, the point of the last rescaling. That damps the slow
// circling of linear problems: Halpern, "Fixed Points of Nonexpanding Maps".
struct Move {
  double Next(double point, double value, double anchor) const {
    const double relaxed = point + relaxation * (value - point);
    return relaxed + anchoring * (anchor - relaxed);
  }

  double relaxation = 1;
  double anchoring = 0;
};

// When all move in step, so many rounds after the last rescaling.
inline Move MoveInStep(const FixedSteps* fixed, double rounds) {
  // It must not exceed 2.
  constexpr double kRelaxation = 1.9;
  // Halpern has 1, which takes half as many rounds again on fair utilities.
  constexpr double kAnchorWeight = 0.3;
  return fixed != nullptr ? Move()
                          : Move{kRelaxation, kAnchorWeight / (rounds + 1 + kAnchorWeight)};
}

// The same on timers, given how stale the news is. Timers are out of phase even on an ideal
// network, and moving past the new value would then make rates swing for ever.
inline Move MoveOnTimers(double lag) {
  constexpr double kWithoutLag = 1.5;
  constexpr double kLeastLag = 0.5;
  // With less, rates swing under loss and delay.
  constexpr double kCautionPerLag = 3;
  return {kWithoutLag / (1 + kCautionPerLag * std::max(lag, kLeastLag))};
}

// Moves a scale half the way to a size, in logarithms. What a time of infeasible contracts has
// piled up is forgotten at once.
inline void Rescale(double& scale, double size) {
  constexpr double kMostSizes = 30;
  if (!(size > 0 && size < kInfinity)) return;
  scale = scale > 0 ? std::min(std::sqrt(scale) * std::sqrt(size), kMostSizes * size) : size;
}

// A value that has crept one way since the last rescaling would need thousands of rounds to reach
// another scale, so its size counts that move many times. One that has settled keeps its own size.
inline double SizeAfterMove(double value, double anchor) {
  constexpr double kWeightOfMove = 150;
  return value + kWeightOfMove * std::abs(value - anchor);
}

// Says when to rescale: ever more rarely, since the method converges only under steady steps.
class RescaleSchedule {
 public:
  // Counts a round. Rarer rescalings would leave the scales far behind, except in a very long run.
  bool DueInStep() {
    constexpr double kUsualMostRounds = 200;
    constexpr double kLateShareOfRounds = 0.05;
    return Due(1, std::max(kUsualMostRounds, kLateShareOfRounds * rounds_));
  }

  // Counts that share of a round. An event may come at any time, and most agents do not hear of it.
  bool DueOnTimers(const Move& move) {
    constexpr double kMostRounds = 50;
    return Due(move.relaxation, kMostRounds);
  }

 private:
  static constexpr double kFirstRounds = 10;
  static constexpr double kShareOfRounds = 0.2;

  bool Due(double progress, double most_rounds) {
    rounds_ += progress;
    if (rounds_ < next_) return false;
    next_ = rounds_ + std::clamp(kShareOfRounds * rounds_, kFirstRounds, most_rounds);
    return true;
  }

  double rounds_ = 0;
  double next_ = kFirstRounds;
};

}  // namespace numsim::proximal
