// How far a flow's rate may be from its optimal rate, if its utility is strictly concave.
//
// The gap is quadratic in that error. A rate f that is off by the share e leaves a gap, as a
// utility, of at least about
//
//   sharpness * e^2 / 2,  where sharpness = |U''(f)| * f^2
//
// So the whole gap proves a bound for every flow, which is ProvedRateError. But the bound is far
// too wide in a large problem, since it blames one flow for the gap of all. By default a run ends
// on two estimates that prove nothing: how far each flow's own links could still move its rate, and
// how fast the rate is still moving.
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

// The rate that the flows of a link have yet to make up or give up. `excess` is as for ChargeOf.
inline double Imbalance(double capacity, double unused, double excess) {
  // A link with more room lowers its price so fast that its flows' movement shows what is left.
  constexpr double kNearlyFull = 0.01;
  // Less than this is rounding, however small a flow is.
  constexpr double kExactlyFull = 1e-10;
  const double share = std::max(unused / capacity, std::abs(excess));
  const bool matters = excess > kExactlyFull || (share > kExactlyFull && share < kNearlyFull);
  return matters ? share * capacity : 0;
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

  // Takes in one path that is up, and the flow's rate on it. A link whose load misses its capacity
  // will move its price until some flow makes up the difference, and that flow may be this one,
  // however small it is. Each link counts by its share of what the flow pays.
  void AddPath(const Charge& path, double rate, double marginal) {
    // A flow that is all but sated pays next to nothing, and does not feel a price this small.
    constexpr double kLeastWorth = 0.002;
    const double worth = size_ * std::max(path.price, marginal) + kLeastWorth * sharpness_;
    imbalance_ = std::max(imbalance_, path.imbalance / worth);
    paid_ += rate * path.price;
    cheapest_ = std::min(cheapest_, path.price);
  }

  // `demand` is the rate that the flow would choose at these prices, and `kept` is its last answer.
  FlowProof Proof(double demand, double kept) const {
    // A flow sees only its own links, and this is a margin for what it does not see.
    constexpr double kMargin = 3;
    if (size_ == 0) return {0, 0, 0};
    const double by_links = kMargin * std::max(imbalance_, std::abs(demand - rate_) / size_);
    // What it pays on dearer paths is a gap of its own, which allows an error as the whole gap
    // does.
    const double by_paths = std::sqrt(2 * std::max(0.0, paid_ - rate_ * cheapest_) / sharpness_);
    return {.flow_gap = 0,
            .starved = 0,
            .unsettled = std::max(by_links, by_paths),
            .sharpness = sharpness_,
            .alpha = alpha_,
            .moved = std::abs(rate_ - (kept > 0 ? kept : 0)) / size_};
  }

 private:
  double rate_;
  double size_;
  double alpha_;
  double sharpness_;
  double imbalance_ = 0;
  double paid_ = 0;
  double cheapest_ = kInfinity;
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
