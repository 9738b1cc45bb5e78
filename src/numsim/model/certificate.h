// The certificate, term by term. Each flow and link can work out its own terms, and their sums
// prove a point optimal or a problem infeasible.
#pragma once

#include <span>

#include "numsim/messages/common.rows.h"
#include "numsim/model/terms.h"

namespace numsim {

// A flow's view of a point: one entry per lane, or per contract for the subsidies.
struct FlowPoint {
  std::span<const double> rates;
  std::span<const double> prices;     // Summed over the lane's route.
  std::span<const double> narrowest;  // The least capacity on the lane's route.
  std::span<const double> subsidies;
};

// The bound holds each path's rate to twice its narrowest capacity, which keeps it finite for
// every utility. Periods in which the flow cannot send are left out.
Certificate FlowCertificate(const FlowTerms& terms, const FlowPoint& point);

// The same for one curve on one lane, with the bound on the rate as the curve's width.
inline Certificate CurveCertificate(const Curve& curve, double rate, double price) {
  if (curve.width == 0) return {.shortfall = 0};
  const double demand = curve.Demand(price);
  return {.utility = curve.Value(rate),
          .dual_bound = curve.Value(demand) - price * demand,
          .stake = curve.Stake(rate),
          .shortfall = 0};
}

// The slack at which a link's delay cost and its price balance. `delay_weight` is the sum over the
// flows that use the link.
inline double DelaySlack(double capacity, double price, double delay_weight) {
  return delay_weight > 0 ? std::min(capacity, std::sqrt(delay_weight * capacity / price)) : 0;
}

// One period of a link. The load matters only where there is a delay weight.
inline Certificate LinkCertificate(double capacity, double price, double delay_weight = 0,
                                   double load = 0) {
  Certificate terms{.dual_bound = price * capacity, .attainable = price * capacity};
  if (delay_weight > 0) {
    const double slack = DelaySlack(capacity, price, delay_weight);
    terms.utility = load < capacity ? -delay_weight * capacity / (capacity - load) : -kInfinity;
    terms.dual_bound = price * (capacity - slack) - delay_weight * capacity / slack;
  }
  return terms;
}

// Of the sums over all flows and links.
inline double Gap(const Certificate& sums) {
  return sums.dual_bound == sums.utility ? 0 : (sums.dual_bound - sums.utility) / sums.stake;
}

inline bool ProvesOptimal(const Certificate& sums, double tolerance) {
  return std::isfinite(Gap(sums)) && Gap(sums) <= tolerance && sums.shortfall <= tolerance;
}

inline bool ProvesInfeasible(const Certificate& sums) {
  return std::isfinite(sums.promised) && sums.promised > (1 + 1e-9) * sums.attainable;
}

}  // namespace numsim
