// The certificate, term by term. Each flow and link can work out its own terms, and their sums
// prove a point optimal or a problem infeasible.
#pragma once

#include <limits>
#include <span>

#include "numsim/messages/common.rows.h"
#include "numsim/model/proof/rate_error.h"
#include "numsim/model/terms.h"

namespace numsim {

// A flow's view of a point: one entry per lane, or per contract for the subsidies.
struct FlowPoint {
  std::span<const double> rates;
  std::span<const double> prices;     // Summed over the lane's route.
  std::span<const double> narrowest;  // The least capacity on the lane's route.
  std::span<const double> subsidies;
  std::span<const double> kept_rates;  // Those of an earlier answer, if it is known.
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

// `load` is that of the feasible rates. `excess` is the share of the capacity by which the load
// exceeded it before they were made feasible, or 0 if that is not known.
inline Charge ChargeOf(double capacity, double load, double price, double delay_weight,
                       double excess) {
  const double unused = std::max(0.0, capacity - load - DelaySlack(capacity, price, delay_weight));
  const double imbalance = price * Imbalance(capacity, unused, excess);
  if (delay_weight > 0 || capacity == 0) return {price, price, 0, 0, imbalance};
  return {price, load > 0 ? price * (capacity / load) : price, unused / capacity, unused,
          imbalance};
}

// A path's: the least of its links' room, and the sums of the rest.
inline constexpr Charge kEmptyPath = {0, 0, 1, kInfinity, 0};
inline Charge Extended(const Charge& path, const Charge& link) {
  return {path.price + link.price, path.charge + link.charge, std::min(path.room, link.room),
          std::min(path.unused, link.unused), path.imbalance + link.imbalance};
}

inline FlowProof Judged(FlowProof proof, double tolerance) {
  proof.unproved = proof.flow_gap <= tolerance && proof.starved <= tolerance ? 0 : 1;
  return proof;
}

// What each flow is held to.
struct FlowTest {
  double tolerance;  // algorithm.flow_tolerance
  // A link with less than this share unused counts as full, even for a flow that asks for less.
  double full_within;
};

// For a utility that is not fair. The flow wants `wanted`, and `widest` is the most that its paths
// could carry. `path` is one of them, and `marginal` is that at no rate.
inline FlowProof ProveUnstarved(double rate, double wanted, double widest, const Charge& path,
                                double marginal, const FlowTest& test) {
  if (!(wanted > 0)) return {0, 0, 0};
  const double within_reach = std::min(wanted - rate, path.unused) / std::min(wanted, widest);
  const double starved = std::fmin(within_reach, path.room * (test.tolerance / test.full_within));
  return {0, std::max(0.0, starved), 0, rate, marginal};
}

// `paths` are by lane. A class is proved member by member.
FlowProof ProveFlow(const FlowTerms& terms, const FlowPoint& point, std::span<const Charge> paths,
                    const FlowTest& test);

// The same for one curve on one lane, as in CurveCertificate. `narrowest` matters only to a curve
// that is not fair.
inline FlowProof ProveCurve(const Curve& curve, double rate, double kept_rate, double narrowest,
                            const Charge& path, const FlowTest& test) {
  FlowProof proof = {0, 0, 0};
  if (curve.width == 0) return proof;
  if (curve.kind == Curve::kFair) {
    const Certificate own = CurveCertificate(curve, rate, path.price);
    proof.flow_gap = (own.dual_bound - own.utility + rate * path.charge) / own.stake;
  } else {
    proof = ProveUnstarved(rate, curve.Demand(0), narrowest, path, curve.Marginal(0), test);
  }
  if (curve.kind != Curve::kLinear) {
    ConcaveRate concave(curve, rate, std::min(curve.width, narrowest));
    concave.AddPath(path, rate, curve.Marginal(rate));
    proof.Merge(concave.Proof(curve.Demand(path.price), kept_rate));
  }
  return Judged(proof, test.tolerance);
}

// The prices and subsidies that prove it best for no flow to send, if any do. A link asks what the
// first bit of load would cost in delay, and a contract offers what the first bit would save.
inline double IdlePrice(double capacity, double delay_weight) {
  // A little less, so that DelaySlack rounds to the whole capacity.
  constexpr double kBelowOne = 1 - 1e-12;
  return capacity > 0 ? kBelowOne * delay_weight / capacity : 0;
}
double IdleSubsidy(const Contract& contract);

}  // namespace numsim
