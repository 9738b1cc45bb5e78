#include "numsim/model/proof/rate_error.h"

#include <limits>

namespace numsim {

double RateGap(const Certificate& sums, const FlowProof& flows) {
  // The two sums are rounded, and so may hide a gap of this share of their size.
  constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();
  // Rates that fall short of a hard contract can earn more than the optimum, by the shortfall times
  // the optimal subsidy. That is taken to be at most this many times the present subsidy.
  constexpr double kSubsidyMargin = 2;
  return std::max(sums.dual_bound - sums.utility + kSubsidyMargin * flows.owed, 0.0) +
         kRounding * (std::abs(sums.utility) + sums.stake);
}

// Between a rate and its optimum, the curvature of a fair utility is least at whichever of the two
// is higher. That gives one factor for a rate that is too high, and one for a rate that is too low.
double GapThatProves(double error, const FlowProof& flows) {
  if (flows.sharpness == kInfinity) return kInfinity;
  // Beyond this the formula would fall again, although the true loss only grows.
  const double share = std::min({error, 0.99, 2 / (1 + flows.alpha)});
  const double if_too_high = 1 / Square(1 + share);
  const double if_too_low = Pow(1 - share, flows.alpha - 1);
  return 0.5 * flows.sharpness * Square(share) * std::min(if_too_high, if_too_low);
}

double ProvedRateError(const Certificate& sums, const FlowProof& flows) {
  if (flows.sharpness == kInfinity) return 0;
  const double gap = RateGap(sums, flows);
  double low = 0;
  double high = 1;
  if (!(gap <= GapThatProves(high, flows))) return kInfinity;
  constexpr int kBisections = 50;
  for (int i = 0; i < kBisections; ++i) {
    const double middle = 0.5 * (low + high);
    (gap <= GapThatProves(middle, flows) ? high : low) = middle;
  }
  return high;
}

}  // namespace numsim
