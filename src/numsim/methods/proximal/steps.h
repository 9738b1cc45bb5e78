// How the proximal rule sizes its steps.
#pragma once

#include <algorithm>

namespace numsim::proximal {

// tau = kRateStep * mean rate / (the sum of the route's mean prices), and
// sigma = kPriceStep * mean price / (the sum of the link's mean rates).
// Their product must not exceed 1, or the iteration may diverge.
inline constexpr double kRateStep = 0.5;
inline constexpr double kPriceStep = 2;

// A mean stays above this share of its first guess. Otherwise a rate or a price that had fallen to
// 0 would take no more steps.
inline constexpr double kRateFloor = 0.1;
inline constexpr double kPriceFloor = 0.3;

// Moving past each new value saves about a third of the rounds. It must stay below 2.
inline constexpr double kOverRelaxation = 1.5;

// The constants of classic Chambolle-Pock. Without them, each agent sizes its own steps.
struct FixedSteps {
  double rate_step;
  double price_step;
  double extrapolation;
};

// How far an agent moves towards each new value, when all move in step.
inline double Relaxation(const FixedSteps* fixed) { return fixed != nullptr ? 1 : kOverRelaxation; }

// The same on timers, given how stale the news is. Timers are out of phase even on an ideal
// network, and moving past the new value would then make rates swing for ever.
inline double TimedRelaxation(double lag) {
  constexpr double kLeastLag = 0.5;
  // With less, rates swing under loss and delay.
  constexpr double kCautionPerLag = 3;
  return kOverRelaxation / (1 + kCautionPerLag * std::max(lag, kLeastLag));
}

// A running mean of a rate, price or subsidy, plus a floor.
class RunningMean {
 public:
  void Start(double value, double floor) {
    floor_ = floor;
    mean_ = value + floor;
  }

  // The weight never falls to nothing, so the mean can follow a network that changes. It forgets
  // quickly what a time of infeasible contracts has piled up.
  void Follow(double value, double rounds) {
    const bool outdated = mean_ > kPiledUp * floor_ && value < 0.5 * mean_;
    mean_ += (value + floor_ - mean_) * std::max(1 / (rounds + kRoundsOfFirstGuess),
                                                 outdated ? kWeightIfOutdated : kLeastWeight);
  }

  double ceiling() const { return kCeiling * floor_; }
  double value() const { return mean_; }

 private:
  // The first guess counts as this many rounds, so that wild early values do not set the steps.
  static constexpr double kRoundsOfFirstGuess = 10;
  static constexpr double kLeastWeight = 1e-3;
  // A mean this many floors high, and twice the value, is outdated.
  static constexpr double kPiledUp = 100;
  static constexpr double kWeightIfOutdated = 0.05;
  // In floors: far above any optimum, and far below overflow.
  static constexpr double kCeiling = 1e20;

  double mean_ = 0;
  double floor_ = 0;
};

}  // namespace numsim::proximal
