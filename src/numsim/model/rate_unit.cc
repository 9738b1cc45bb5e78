#include "numsim/model/rate_unit.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "absl/strings/numbers.h"
#include "numsim/base/phase.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// In decades. A double reaches 308, and the methods need some room beyond the first guesses.
constexpr double kComfortable = 240;
constexpr double kPossible = 290;

double Log10(double value) { return Log(value) / Log(10); }

struct Range {
  void Include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double Reach(double shift) const { return std::max(high + shift, -(low + shift)); }

  double low = kInfinity;
  double high = -kInfinity;
};

// The decades of the flows' prices and stakes, at some rate each.
struct Sizes {
  void Include(const Curve& curve, double rate) {
    if (!(curve.weight > 0)) return;
    const double decades = Log10(rate);
    const double price = Log10(curve.weight) + (curve.kind == Curve::kFair ? -curve.shape * decades
                                                : curve.kind == Curve::kQuadratic ? decades
                                                                                  : 0);
    prices.Include(price);
    stakes.Include(price + decades);
  }
  double Reach(double unit_decades, double alpha) const {
    return std::max(prices.Reach(alpha * unit_decades), stakes.Reach((alpha - 1) * unit_decades));
  }

  Range prices;
  Range stakes;
};

// Each flow at an equal share of its tightest link, which is about its least, and at its most.
void FindSizes(const Problem& problem, const std::vector<double>& users, Sizes& at_shares,
               Sizes& all) {
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    Phase::Poll();
    const FlowTerms& terms = problem.terms(flow);
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      double share = terms.max_rate[period];
      for (const uint32_t link : problem.route(lane)) {
        share = std::min(share,
                         problem.capacity(link, period) / users[link * problem.periods() + period]);
      }
      if (share == 0) return;
      const Curve curve = terms.utility(period).part(0);
      at_shares.Include(curve, share);
      all.Include(curve, share);
      all.Include(curve, std::min(terms.max_rate[period], problem.Narrowest(lane, period)));
    });
  }
}

// The decades of the unit that keeps the sizes nearest to 1.
int BestDecades(const Sizes& sizes, double alpha) {
  int best = 0;
  for (int decades = -300; decades <= 300; ++decades) {
    if (sizes.Reach(decades, alpha) < sizes.Reach(best, alpha)) best = decades;
  }
  return best;
}

PerPeriod Times(const PerPeriod& values, double factor) {
  std::vector<double> scaled(values.values().begin(), values.values().end());
  for (double& value : scaled) value *= factor;
  return PerPeriod(scaled);
}

// value * unit^power, where the second factor alone may be out of range.
double TimesPower(double value, const RateUnit& unit, double power) {
  return power == 0 || value == 0 ? value : Exp(Log(value) + power * Log(unit.size));
}

}  // namespace

double LargestAlpha(const Problem& problem) {
  double alpha = 0;
  problem.slice().InTurn(alpha, [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      const FlowTerms& terms = problem.terms(flow);
      if (terms.kind == Curve::kFair && !terms.has_parts()) alpha = std::max(alpha, terms.shape);
    }
  });
  return alpha;
}

absl::StatusOr<RateUnit> ChooseRateUnit(const Problem& problem) {
  const double alpha = LargestAlpha(problem);
  if (alpha <= 1 || problem.traits().max_min) return RateUnit();
  const std::vector<double> users = UsersOfLinks(problem);
  std::array<Sizes, 2> sizes;
  problem.slice().InTurn(sizes, [&] { FindSizes(problem, users, sizes[0], sizes[1]); });
  const auto& [at_shares, all] = sizes;
  if (all.Reach(0, alpha) <= kComfortable) return RateUnit();
  int decades = BestDecades(all, alpha);
  // Few flows get all of a link, so the shares matter more.
  if (all.Reach(decades, alpha) > kPossible) decades = BestDecades(at_shares, alpha);
  if (at_shares.Reach(decades, alpha) > kPossible) {
    return BadInput("alpha is ", Number(alpha), ", so the flows' prices span about ",
                    Number(std::round(at_shares.prices.high - at_shares.prices.low)),
                    " powers of ten, and no unit of rate keeps them within the range of a double. ",
                    kNearMaxMin);
  }
  RateUnit unit = {.alpha = alpha};
  NUMSIM_CHECK(absl::SimpleAtod(Cat("1e", decades), &unit.size));
  return unit;
}

FlowTerms InUnit(const FlowTerms& terms, const RateUnit& unit) {
  if (unit.size == 1) return terms;
  // A term of the objective that grows with the rate to this power has its weight scaled so.
  const auto weight_of = [&](double weight, double power) {
    return TimesPower(weight, unit, unit.alpha - 1 + power);
  };
  FlowTerms scaled = terms;
  const double power = terms.kind == Curve::kFair     ? 1 - terms.shape
                       : terms.kind == Curve::kLinear ? 1
                                                      : 2;
  std::vector<double> weights;
  for (const double weight : terms.weight.values()) weights.push_back(weight_of(weight, power));
  scaled.weight = PerPeriod(weights);
  scaled.max_rate = Times(terms.max_rate, 1 / unit.size);
  scaled.delay_weight = weight_of(terms.delay_weight, 0);
  if (terms.kind == Curve::kQuadratic) scaled.shape /= unit.size;
  if (terms.extras == nullptr) return scaled;
  FlowTerms::Extras extras = *terms.extras;
  for (Curve& part : extras.parts) part.width /= unit.size;
  for (double& breakpoint : extras.breakpoints) breakpoint /= unit.size;
  for (Contract& contract : extras.contracts) {
    contract.amount /= unit.size;
    contract.penalty_weight =
        weight_of(contract.penalty_weight, contract.kind == Contract::kQuadraticPenalty ? 2 : 1);
  }
  scaled.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
  return scaled;
}

Problem InOwnUnit(const Problem& problem) {
  const RateUnit& unit = problem.rate_unit();
  Problem scaled = problem;
  scaled.set_rate_unit({});
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    scaled.set_terms(flow, InUnit(problem.terms(flow), unit));
  }
  for (size_t link = 0; link < problem.links(); ++link) {
    for (size_t period = 0; period < problem.periods(); ++period) {
      scaled.set_capacity(link, period, problem.capacity(link, period) / unit.size);
    }
  }
  return scaled;
}

Solution WithRatesTimes(Solution solution, double factor) {
  for (double& rate : solution.rates) rate *= factor;
  return solution;
}

}  // namespace numsim
