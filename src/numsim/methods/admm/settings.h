// How ADMM's agents choose their penalties. A step is the inverse of a penalty.
#pragma once

namespace numsim::admm {

// Multiples of a first guess of rate / price. Links take the smaller step, which holds loads closer
// to their capacities while the rates still move.
inline constexpr double kRateStep = 1;
inline constexpr double kLoadStep = 0.3;

// Moving past each copy saves rounds. It must stay below 2.
inline constexpr double kOverRelaxation = 1.6;

struct Settings {
  bool classic;
  double penalty;

  double Step(double own_choice) const { return classic ? 1 / penalty : own_choice; }
  double relaxation() const { return classic ? 1 : kOverRelaxation; }
};

}  // namespace numsim::admm
