// How ADMM's agents choose their penalties. A step is the inverse of a penalty.
#pragma once

#include <algorithm>
#include <cmath>

namespace numsim::admm {

// Multiples of a first guess of rate / price. Links take the smaller step, which holds loads closer
// to their capacities while the rates still move.
inline constexpr double kRateStep = 1;
inline constexpr double kLoadStep = 0.3;

// Moving past each copy saves rounds. It must stay below 2.
inline constexpr double kOverRelaxation = 1.6;

// The first guesses can be orders of magnitude off, and a rate or a price then creeps. So the
// agents size their steps anew after this many rounds, and again each time that the rounds have
// doubled.
inline constexpr int kRoundsToFirstResizing = 50;

// An agent's centre is its value plus its step times its price, which for a flow is negative.
class StepSizer {
 public:
  // The guess is the scale of the value.
  void Start(double guess, double price_guess, double value, double price) {
    *this = {};
    least_value_move_ = kLeastMove * guess;
    least_price_move_ = kLeastMove * price_guess;
    value_ = value;
    price_ = price;
  }

  // Moves the step half the way, in logarithms, to how far the value has moved over how far the
  // price has. It moves the centre too, so that neither of those changes.
  void Resize(double value, double& centre, double& step) {
    const double price = (centre - value) / step;
    const double ratio = (std::abs(value - value_) + least_value_move_) /
                         (std::abs(price - price_) + least_price_move_);
    step *= std::clamp(std::sqrt(ratio / step), 1 / kMostFactor, kMostFactor);
    centre = value + step * price;
    value_ = value;
    price_ = price;
  }

 private:
  // As a share of the first guess. One that stands still would make the step 0 or infinite.
  static constexpr double kLeastMove = 1e-7;
  static constexpr double kMostFactor = 30;

  double least_value_move_ = 0;
  double least_price_move_ = 0;
  double value_ = 0;  // Both as they were at the last resizing.
  double price_ = 0;
};

struct Settings {
  bool classic;
  double penalty;

  double Step(double own_choice) const { return classic ? 1 / penalty : own_choice; }
  double relaxation() const { return classic ? 1 : kOverRelaxation; }
};

}  // namespace numsim::admm
