// How far a flow's rate may be from its optimal rate, if its utility is strictly concave.
//
// The gap is quadratic in that error. A rate f that is off by the share e leaves a gap, as a
// utility, of at least about
//
//   sharpness * e^2 / 2,  where sharpness = |U''(f)| * f^2
//
// So the whole gap proves a bound for every flow, which is ProvedRateError. But the bound is far
// too wide in a large problem, since it blames one flow for the gap of all. Unsettled is the local
// estimate that ends a run by default, and proves nothing.
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/messages/common.rows.h"
#include "numsim/model/curve.h"

namespace numsim {

// What an error in the rate is a share of. Unless the utility is fair, the optimal rate may be 0,
// so a rate counts as at least a hundredth of `most`, the most that the flow could want and send.
inline double SizeOfRate(bool fair, double rate, double most) {
  constexpr double kLeastShare = 0.01;
  return fair ? rate : std::max(rate, kLeastShare * most);
}

// A strictly concave flow in one period.
class ConcaveRate {
 public:
  // `width` is the most that the flow could send.
  ConcaveRate(const Curve& curve, double rate, double width)
      : rate_(rate),
        size_(SizeOfRate(curve.kind == Curve::kFair, rate, std::min(curve.shape, width))),
        alpha_(curve.kind == Curve::kFair ? curve.shape : 1),
        sharpness_(curve.kind == Curve::kFair ? curve.shape * curve.Stake(rate)
                                              : curve.weight * Square(size_)) {}

  // Takes in one path that is up. A link whose load misses its capacity will move its price until
  // some flow makes up the difference, and that flow may be this one, however small it is. Each
  // link counts by its share of what the flow pays.
  void AddPath(const Charge& path, double marginal) {
    // A flow that is all but sated pays next to nothing, and does not feel a price this small.
    constexpr double kLeastWorth = 0.002;
    const double worth = size_ * std::max(path.price, marginal) + kLeastWorth * sharpness_;
    imbalance_ = std::max(imbalance_, path.imbalance / worth);
  }

  // `demand` is the rate that the flow would choose at these prices.
  FlowProof Proof(double demand) const {
    if (size_ == 0) return {0, 0, 0};
    return {.flow_gap = 0,
            .starved = 0,
            .unsettled = std::max(imbalance_, std::abs(demand - rate_) / size_),
            .sharpness = sharpness_,
            .alpha = alpha_};
  }

 private:
  double rate_;
  double size_;
  double alpha_;
  double sharpness_;
  double imbalance_ = 0;
};

// The rest takes the sums over all agents.

// The most utility that the rates can lose against the optimum.
double RateGap(const Certificate& sums, const FlowProof& flows);

// A RateGap up to this proves that no strictly concave flow is off by more than that share of its
// optimal rate.
double GapThatProves(double error, const FlowProof& flows);

// The least such share that is proved. It is 0 without such flows, and infinite if no share below 1
// is proved.
double ProvedRateError(const Certificate& sums, const FlowProof& flows);

}  // namespace numsim
