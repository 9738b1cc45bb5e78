// The three smooth shapes that every utility is made of.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "numsim/base/math.h"

namespace numsim {

struct Curve {
  enum Kind : uint8_t { kFair, kLinear, kQuadratic };

  Kind kind = kFair;
  double weight = 1;         // The slope, if linear.
  double shape = 1;          // Alpha if fair, the target if quadratic.
  double width = kInfinity;  // The most rate that the curve takes.

  double Value(double rate) const {
    if (kind == kLinear) return weight * rate;
    if (kind == kQuadratic) return -0.5 * weight * Square(rate - shape);
    return shape == 1 ? weight * Log(rate) : weight * Pow(rate, 1 - shape) / (1 - shape);
  }

  double Marginal(double rate) const {
    if (kind == kLinear) return weight;
    return kind == kQuadratic ? weight * (shape - rate) : weight * Pow(rate, -shape);
  }

  // How fast the marginal utility falls.
  double Curvature(double rate) const {
    if (kind == kFair) return shape * Marginal(rate) / rate;
    return kind == kQuadratic ? weight : 0;
  }

  // What the rate is worth, on a scale that the gap is measured against.
  double Stake(double rate) const {
    if (kind == kFair) return weight * Pow(rate, 1 - shape);
    return std::abs(weight * rate * (kind == kLinear ? 1 : shape - 0.5 * rate));
  }

  // The rate that maximises value less payment.
  double Demand(double price) const {
    if (kind == kLinear) return price < weight ? width : 0;
    if (kind == kQuadratic) return std::clamp(shape - price / weight, 0.0, width);
    return price > 0 ? std::min(Pow(weight / price, 1 / shape), width) : width;
  }

  // The rate that maximises Value(rate) - (rate - centre)^2 / (2 step).
  double Prox(double centre, double step) const;
};

}  // namespace numsim
