// The certificate, term by term. Each flow and link can work out its own terms, and their sums
// prove a point optimal or a problem infeasible.
#pragma once

#include <limits>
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

// A fair flow that sends has a stake. If that has underflowed, its terms are noise and prove
// nothing.
inline double BoundUnlessUnderflowed(double bound, bool fair, double rate, double stake) {
  return fair && rate > 0 && stake < std::numeric_limits<double>::min() ? kInfinity : bound;
}

// The same for one curve on one lane, with the bound on the rate as the curve's width.
inline Certificate CurveCertificate(const Curve& curve, double rate, double price) {
  if (curve.width == 0) return {.shortfall = 0};
  const double demand = curve.Demand(price);
  const double stake = curve.Stake(rate);
  return {.utility = curve.Value(rate),
          .dual_bound = BoundUnlessUnderflowed(curve.Value(demand) - price * demand,
                                               curve.kind == Curve::kFair, rate, stake),
          .stake = stake,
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
// Where no flow sends there is no stake, and the two sums must be equal but for their rounding.
inline double Gap(const Certificate& sums) {
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  const double difference = sums.dual_bound - sums.utility;
  if (!std::isfinite(sums.stake)) return kNan;
  const bool equal =
      difference == 0 || (sums.stake == 0 && std::isfinite(difference) &&
                          std::abs(difference) <= kRounding * std::abs(sums.utility));
  return equal ? 0 : difference / sums.stake;
}

inline bool ProvesOptimal(const Certificate& sums, double tolerance) {
  return std::isfinite(Gap(sums)) && Gap(sums) <= tolerance && sums.shortfall <= tolerance;
}

inline bool ProvesInfeasible(const Certificate& sums) {
  return std::isfinite(sums.promised) && sums.promised > (1 + 1e-9) * sums.attainable;
}

// The gap hardly counts a flow whose stake is small. The rest holds each flow to its own measure.

// `load` is that of the feasible rates.
inline Charge ChargeOf(double capacity, double load, double price, double delay_weight) {
  if (delay_weight > 0 || capacity == 0) return {price, price, 0};
  return {price, load > 0 ? price * (capacity / load) : price, std::max(0.0, 1 - load / capacity)};
}

// A path's: the sums of its links' prices and charges, and the least of their room.
inline constexpr Charge kEmptyPath = {0, 0, 1};
inline Charge Extended(const Charge& path, const Charge& link) {
  return {path.price + link.price, path.charge + link.charge, std::min(path.room, link.room)};
}

inline FlowProof Judged(FlowProof proof, double tolerance) {
  proof.unproved = proof.flow_gap <= tolerance && proof.starved <= tolerance ? 0 : 1;
  return proof;
}

// For a utility that is not fair. `marginal` is that at no rate.
inline FlowProof ProveUnstarved(double rate, double wanted, double room, double marginal) {
  if (!(wanted > 0)) return {0, 0, 0};
  return {0, rate < wanted ? std::min(room, 1 - rate / wanted) : 0, 0, rate, marginal};
}

// `paths` are by lane. A class is proved member by member.
FlowProof ProveFlow(const FlowTerms& terms, const FlowPoint& point, std::span<const Charge> paths,
                    double tolerance);

// The same for one curve on one lane, as in CurveCertificate.
inline FlowProof ProveCurve(const Curve& curve, double rate, const Charge& path, double tolerance) {
  if (curve.width == 0) return {0, 0, 0};
  if (curve.kind != Curve::kFair) {
    return Judged(ProveUnstarved(rate, curve.Demand(0), path.room, curve.Marginal(0)), tolerance);
  }
  const Certificate own = CurveCertificate(curve, rate, path.price);
  return Judged({(own.dual_bound - own.utility + rate * path.charge) / own.stake, 0, 0}, tolerance);
}

// The prices and subsidies that prove it best for no flow to send, if any do. A link asks what the
// first bit of load would cost in delay, and a contract offers what the first bit would save.
inline double IdlePrice(double capacity, double delay_weight) {
  // A little less, so that DelaySlack rounds to the whole capacity.
  constexpr double kBelowOne = 1 - 1e-12;
  return capacity > 0 ? kBelowOne * delay_weight / capacity : 0;
}
inline double IdleSubsidy(const Contract& contract) {
  if (contract.kind == Contract::kHard || contract.amount == 0) return 0;
  return contract.penalty_weight *
         (contract.kind == Contract::kLinearPenalty ? 1 : 2 * contract.amount);
}

}  // namespace numsim
