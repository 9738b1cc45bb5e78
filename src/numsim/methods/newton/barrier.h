// The two pieces that the interior-point method builds every agent from: a variable with its
// marginal price, and a constraint with its slack and price. docs/methods.md has the equations.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/messages/newton.rows.h"
#include "numsim/model/curve.h"
#include "numsim/scenario.pb.h"

namespace numsim::newton {

// Of the classic form. An interior point needs prices above 0.
inline double InitialPrice(const pb::Algorithm& options) {
  constexpr double kLeastInitialPrice = 1e-100;
  return std::max(options.initial_price(), kLeastInitialPrice);
}

// A warm start is moved this far inside its bounds, as slack times price per unit of weight.
inline constexpr double kWarmCentring = 1e-3;

// The barrier weight of a flow's own constraint, per unit of its stake. With more, a flow
// stays far from its limits for several steps.
inline constexpr double kOwnRowWeight = 0.2;

// A cold start keeps this share of each bound as slack. Closer in, the first steps are short.
inline constexpr double kStartSlack = 0.2;
inline constexpr double kStartShare = 0.8;

// A positive number, and the direction in which the line search moves it.
struct Value {
  double now = 0;
  double base = 0;
  double change = 0;

  void Set(double value) { *this = {value, value, 0}; }
  // Each agent clips its own step, so one agent's boundary does not stop the rest.
  void Try(const Stride& stride) {
    now = std::max(base + stride.step * change, stride.floor * base);
  }
  double LongestStep() const { return change < 0 ? -base / change : kInfinity; }
};

// How a price answers a change in the rate that pays it: by offset + slope * change.
struct Pushback {
  double offset = 0;
  double slope = 0;
};

// A rate's response to any further price, once `route` has answered it.
inline Response Against(const Response& own, const Pushback& route) {
  const double share = 1 / (1 + own.variance * route.slope);
  return {(own.mean - own.variance * route.offset) * share, own.variance * share};
}

// While refining, each barrier weight moves to what its piece is worth. This is the factor for one
// step: the method cannot follow a faster change.
inline double StepTowards(double worth, double weight) {
  constexpr double kLeastFactor = 0.2;
  return std::clamp(worth / weight, kLeastFactor, 1 / kLeastFactor);
}

// While refining, each piece counts by its own worth, so the small flows weigh as much as the
// large.
inline Merit PerWorth(Merit merit, double worth) {
  merit.complementarity /= worth;
  merit.residual /= worth;
  merit.weight /= worth;
  return merit;
}

inline Merit PairMerit(const Value& a, const Value& b, double aim, double weight, double excess,
                       double excess_unit, bool classic) {
  const double product = a.now * b.now - aim;
  Merit merit{std::abs(product), excess_unit * std::abs(excess), weight};
  if (classic) {
    merit.squares = Square(product) + Square(excess);
    merit.longest_step = std::min(a.LongestStep(), b.LongestStep());
    merit.products = product;
    merit.gap = std::abs(product);
  }
  return merit;
}

struct Variable {
  Curve curve;
  Value rate;            // f
  Value price;           // z
  double weight = 0;     // omega. At 0, Newton's method works on z f = f U'(f) directly.
  double looseness = 0;  // omega / narrowest^2, if the curve has no curvature.
  double curvature = 0;  // H0
  Response response;

  // `charged` is the sum of the prices of the constraints that the variable is in.
  void Linearise(double charged, const Stride& stride) {
    const double f = rate.base = rate.now;
    const double z = price.base = price.now;
    const double aim = (Stake(z * f) + stride.target * weight) / f;
    curvature = z / f * (weight == 0 ? curve.shape : 1);
    const double own = weight == 0 ? 0 : curve.Curvature(f);
    const double variance = 1 / (curvature + own + stride.stiffness * looseness);
    price.change = aim - z;
    rate.change = 0;
    response = {(aim + Marginal() - charged) * variance, variance};
  }

  // A later call replaces an earlier one.
  void Aim(double charge_change) {
    const double change = response.mean - response.variance * charge_change;
    price.change -= curvature * (change - std::exchange(rate.change, change));
  }

  void Try(const Stride& stride) {
    rate.Try(stride);
    price.Try(stride);
  }

  double Worth() const {
    return weight > 0 ? weight : std::max(curve.Stake(rate.now), price.now * rate.now);
  }

  Merit Measure(double charged, bool classic) const {
    Merit merit = PairMerit(rate, price, Stake(price.now * rate.now), weight,
                            price.now + Marginal() - charged, rate.now, classic);
    merit.rates = 1;
    if (classic && curve.kind == Curve::kFair && charged > 0) {
      const double demand = Pow(curve.weight / charged, 1 / curve.shape);
      merit.gap = curve.Value(demand) - curve.Value(rate.now) - charged * (demand - rate.now);
    }
    return merit;
  }

 private:
  // What the payment z f is to reach. Beyond alpha = 1, Newton's method works on the alpha-th root
  // of both sides, or a rate that fell short would overshoot by orders of magnitude.
  double Stake(double payment) const {
    if (weight != 0) return 0;
    const double stake = curve.Stake(rate.now);
    if (curve.shape <= 1) return stake;
    return payment * (1 + curve.shape * (Pow(stake / payment, 1 / curve.shape) - 1));
  }
  double Marginal() const { return weight == 0 ? 0 : curve.Marginal(rate.now); }
};

// A constraint, linearised: (change in used) - give * (change in price) = room.
struct LinearRow {
  double give = 1;  // E
  double room = 0;

  Pushback pushback() const { return {-room / give, 1 / give}; }

  // The change in price that holds back a rate with this response, given its other charges.
  double Settle(const Response& inside, double charge_change) const {
    return (inside.mean - inside.variance * charge_change - room) / (inside.variance + give);
  }
};

// used + slack = bound.
struct Inequality {
  double bound = 0;
  double weight = 0;  // omega. At 0, the constraint takes no part.
  double delay = 0;   // The capacity times the delay weights, on a link.
  Value slack;        // s
  Value price;        // lambda

  // Starts at a known price, moved just inside the bounds. `size` is the scale of the slack.
  void Centre(double used, double known_price, double size) {
    double l = known_price * size / weight;
    double s = (bound - used) / size;
    if (!(s > 0 && l * s >= kWarmCentring)) {
      const double larger = 0.5 * (std::abs(l - s) + std::sqrt(Square(l - s) + 4 * kWarmCentring));
      l = l > s ? larger : kWarmCentring / larger;
      s = kWarmCentring / l;
    }
    price.Set(l * weight / size);
    slack.Set(s * size);
  }

  LinearRow Linearised(double used, const Stride& stride) {
    const double s = slack.base = slack.now;
    const double l = price.base = price.now;
    const double cost = delay / s;
    const double aim = cost + stride.target * weight;
    const double share = aim / (aim + cost) / l;
    slack.change = (aim - s * l) * share;
    price.change = 0;
    return {s * share, bound - used - s - slack.change};
  }

  // A later call replaces an earlier one.
  void AimAlong(const LinearRow& row, double price_change) {
    slack.change -= row.give * (price_change - std::exchange(price.change, price_change));
  }

  void Try(const Stride& stride) {
    slack.Try(stride);
    price.Try(stride);
  }

  double Worth() const { return weight; }

  Merit Measure(double used, bool classic) const {
    const double cost = delay > 0 ? delay / slack.now : 0;
    return PairMerit(slack, price, cost, weight, bound - used - slack.now, price.now, classic);
  }
};

// The two together. A link keeps them apart, since its sweeps need only the row.
struct Constraint : Inequality, LinearRow {
  void Linearise(double used, const Stride& stride) {
    static_cast<LinearRow&>(*this) = Linearised(used, stride);
  }
  void Aim(double price_change) { AimAlong(*this, price_change); }
};

}  // namespace numsim::newton
