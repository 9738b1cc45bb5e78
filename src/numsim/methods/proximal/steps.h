// How the proximal rule sizes its steps.
#pragma once

#include <algorithm>

namespace numsim::proximal {

// The constants of classic Chambolle-Pock. Without them, each agent sizes its own steps.
struct FixedSteps {
  double rate_step;
  double price_step;
  double extrapolation;
};

// How far an agent moves towards each new value, when all move in step.
inline double Relaxation(const FixedSteps* fixed) { return fixed != nullptr ? 1 : 1.5; }

// The same on timers, given how stale the news is. Timers are out of phase even on an ideal
// network, and moving past the new value would then make rates swing for ever.
inline double TimedRelaxation(double lag) {
  return Relaxation(nullptr) / (1 + 3 * std::max(lag, 0.5));
}

// A running mean of a rate, price or subsidy, plus a floor.
class Scale {
 public:
  void Start(double value, double floor) {
    floor_ = floor;
    mean_ = value + floor;
  }

  // The weight never falls to nothing, so the mean can follow a network that changes. It forgets
  // quickly what a time of infeasible contracts has piled up.
  void Follow(double value, double rounds) {
    const bool outdated = mean_ > 100 * floor_ && value < 0.5 * mean_;
    mean_ += (value + floor_ - mean_) * std::max(1 / (rounds + 10), outdated ? 0.05 : 1e-3);
  }

  // Far above any optimum, and far below overflow.
  double ceiling() const { return 1e20 * floor_; }
  double value() const { return mean_; }

 private:
  double mean_ = 0;
  double floor_ = 0;
};

}  // namespace numsim::proximal
