// How ADMM's agents choose their penalties. A step is the inverse of a penalty.
#pragma once

namespace numsim::admm {

// Multiples of a first guess of rate / price.
inline constexpr double kRateStep = 1;
inline constexpr double kLoadStep = 0.3;

struct Settings {
  bool classic;
  double penalty;

  double Step(double own_choice) const { return classic ? 1 / penalty : own_choice; }
  double relaxation() const { return classic ? 1 : 1.6; }
};

}  // namespace numsim::admm
