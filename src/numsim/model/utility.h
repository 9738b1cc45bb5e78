// A flow's utility in one period.
#pragma once

#include <cstddef>
#include <span>

#include "absl/functional/function_ref.h"
#include "numsim/model/curve.h"

namespace numsim {

// One curve, or the best division of a rate among several: the segments of a piecewise-linear
// utility, or the members of a class. It views the curves and does not own them.
class Utility {
 public:
  explicit Utility(const Curve& only) : only_(only) {}

  // Each part's weight is multiplied by `scale`. If all are linear, the steepest comes first.
  Utility(std::span<const Curve> parts, double scale) : only_{.weight = scale}, parts_(parts) {}

  size_t size() const { return parts_.empty() ? 1 : parts_.size(); }

  Curve part(size_t i) const {
    if (parts_.empty()) return only_;
    Curve scaled = parts_[i];
    scaled.weight *= only_.weight;
    return scaled;
  }

  // As for a Curve.
  double Value(double rate) const { return parts_.empty() ? only_.Value(rate) : JointValue(rate); }
  double Stake(double rate) const { return parts_.empty() ? only_.Stake(rate) : JointStake(rate); }
  double Marginal(double rate) const {
    return parts_.empty() ? only_.Marginal(rate) : JointMarginal(rate);
  }
  double Demand(double price) const {
    return parts_.empty() ? only_.Demand(price) : JointDemand(price);
  }
  double Prox(double centre, double step) const {
    return parts_.empty() ? only_.Prox(centre, step) : JointProx(centre, step);
  }

 private:
  bool IsPiecewiseLinear() const;
  void ForEachShare(double rate, absl::FunctionRef<void(const Curve&, double)> visit) const;
  double JointValue(double rate) const;
  double JointStake(double rate) const;
  double JointMarginal(double rate) const;
  double JointDemand(double price) const;
  double JointProx(double centre, double step) const;

  Curve only_;
  std::span<const Curve> parts_;
};

// Divides `rate` among `count` takers at the common price that clears it, and returns that price.
// `demand(i, price)` falls with the price. Takers that are indifferent at the price share what the
// others leave.
double DivideAtCommonPrice(double rate, size_t count,
                           absl::FunctionRef<double(size_t, double)> demand,
                           absl::FunctionRef<void(size_t, double)> give);

}  // namespace numsim
