#include "numsim/model/audit/audit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/audit/bottlenecks.h"
#include "numsim/model/max_min.h"
#include "numsim/model/priorities.h"
#include "numsim/model/rate_unit.h"

namespace numsim {
namespace {

constexpr double kRounding = 1e-9;

// A rate within this share of its scale from a bound or a breakpoint counts as lying on it. Rates
// from an interior-point method never quite get there.
constexpr double kNearness = 1e-2;

// How far the price lies outside the marginal utilities near `rate`, relative to their size.
double Mismatch(const Utility& utility, const FlowFigures& figures, double max_rate, double scale) {
  const double rate = figures.rate;
  const bool fair = utility.size() == 1 && utility.part(0).kind == Curve::kFair;
  const double near = kNearness * (fair ? rate : scale);
  const double reach = utility.size() == 1 ? 0 : near;
  const double highest = utility.Marginal(std::max(0.0, rate - reach));
  const double lowest = reach == 0 ? highest : utility.Marginal(rate + reach);
  const double price = figures.price - figures.subsidy;
  const double too_dear = !fair && rate <= near ? 0 : price - highest;
  const double too_cheap = rate >= max_rate - near ? 0 : lowest - price;
  const double excess = std::max({too_dear, too_cheap, 0.0});
  const double size = std::max(figures.price, std::abs(fair ? highest : utility.Marginal(0)));
  return excess > 0 ? std::min(1.0, excess / size) : 0;
}

class Auditor {
 public:
  Auditor(const Problem& problem, const Solution& solution)
      : problem_(problem), slice_(problem.slice()), solution_(solution) {}

  Audit Run() && {
    audit_.loads = slice_.OverLinks(problem_, solution_.rates, Slice::kSum);
    WalkRoutes();
    if (problem_.traits().delay) AddUpDelayWeights();
    const bool max_min = problem_.traits().max_min;
    slice_.InTurn(tally_, [&] {
      for (size_t flow = 0; flow < problem_.flows() && !max_min; ++flow) JudgeFlow(flow);
    });
    slice_.InTurn(tally_, [&] { JudgeLinks(); });
    audit_.sums = tally_.sums;
    audit_.sums.Merge(tally_.block);
    if (max_min) JudgeBottlenecks();
    audit_.feasible = !slice_.Any(!audit_.feasible);
    audit_.worst_price_mismatch = tally_.worst_price_mismatch;
    audit_.refused_flows = tally_.refused_flows;
    return std::move(audit_);
  }

 private:
  struct Tally {
    Certificate sums;
    Certificate block;
    size_t terms = 0;
    double worst_price_mismatch = 0;
    int64_t refused_flows = 0;
  };

  // Sums in blocks, which keeps the rounding error small on large problems.
  void Add(const Certificate& terms) {
    tally_.block.Merge(terms);
    if (++tally_.terms % 1024 == 0) tally_.sums.Merge(std::exchange(tally_.block, {}));
  }

  void WalkRoutes() {
    const size_t periods = problem_.periods();
    const bool max_min = problem_.traits().max_min;
    const double* capacities = problem_.capacities().data();
    audit_.route_prices.resize(problem_.flow_lanes());
    audit_.narrowest.resize(problem_.flow_lanes());
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      problem_.ForEachLane(flow, [&](size_t lane, size_t period) {
        audit_.feasible &= solution_.rates[lane] >= 0;
        double price = 0;
        double narrowest = kInfinity;
        for (const uint32_t link : problem_.route(lane)) {
          const double own = solution_.prices[link * periods + period];
          price = max_min ? std::max(price, own) : price + own;
          narrowest = std::min(narrowest, capacities[link * periods + period]);
        }
        audit_.route_prices[lane] = price;
        audit_.narrowest[lane] = narrowest;
      });
    }
  }

  void AddUpDelayWeights() {
    std::vector<double> weights(problem_.flow_lanes());
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      const FlowTerms& terms = problem_.terms(flow);
      problem_.ForEachLane(flow, [&](size_t lane, size_t period) {
        const bool open = audit_.narrowest[lane] > 0 && terms.max_rate[period] > 0;
        weights[lane] = open ? terms.delay_weight : 0;
      });
    }
    audit_.delay_weights = slice_.OverLinks(problem_, weights, Slice::kSum);
  }

  void JudgeLinks() {
    const IndexRange own = problem_.own_link_lanes();
    for (size_t lane = own.begin; lane < own.end; ++lane) {
      const double capacity = problem_.capacities()[lane];
      const double load = audit_.loads[lane];
      const double delay_weight = audit_.delay_weights.empty() ? 0 : audit_.delay_weights[lane];
      audit_.feasible &= delay_weight > 0 ? load < capacity : load <= capacity * (1 + kRounding);
      Add(LinkCertificate(capacity, solution_.prices[lane], delay_weight, load));
    }
  }

  void JudgeFlow(size_t flow) {
    const FlowTerms& terms = problem_.terms(flow);
    const size_t first = problem_.first_lane(flow);
    const size_t lanes = problem_.first_lane(flow + 1) - first;
    const std::span<const double> narrowest = std::span(audit_.narrowest).subspan(first, lanes);
    Add(FlowCertificate(terms, {std::span(solution_.rates).subspan(first, lanes),
                                std::span(audit_.route_prices).subspan(first, lanes), narrowest,
                                SubsidiesOf(problem_, solution_, flow)}));
    bool asks = false;
    bool admitted = false;
    for (size_t period = 0; period < problem_.periods(); ++period) {
      const FlowFigures figures = FiguresOf(problem_, solution_, audit_, flow, period);
      const double max_rate = terms.max_rate[period];
      audit_.feasible &= figures.rate <= max_rate * (1 + kRounding);
      if (!figures.open) continue;
      const Utility utility = terms.utility(period);
      const auto paths = narrowest.subspan(period * terms.paths, terms.paths);
      const double scale =
          std::min({max_rate, utility.Demand(0), *std::max_element(paths.begin(), paths.end())});
      tally_.worst_price_mismatch =
          std::max(tally_.worst_price_mismatch, Mismatch(utility, figures, max_rate, scale));
      asks |= scale > 0;
      // Near the optimum, a refused flow's rate and an admitted one's excess price both vanish.
      // Whichever is smaller, on its own scale, tells the two apart.
      const double worth = utility.Marginal(0);
      admitted |= !(figures.rate / scale <
                    std::min(kNearness, (figures.price - figures.subsidy) / worth - 1));
    }
    tally_.refused_flows += asks && !admitted ? 1 : 0;
  }

  void JudgeBottlenecks() {
    std::vector<double> own_levels(problem_.flow_lanes());
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      const FlowTerms& terms = problem_.terms(flow);
      problem_.ForEachLane(flow, [&](size_t lane, size_t period) {
        audit_.feasible &= solution_.rates[lane] <= terms.max_rate[period] * (1 + kRounding);
        own_levels[lane] = solution_.rates[lane] / terms.weight[period];
      });
    }
    std::vector<double>& levels = audit_.bottleneck_levels =
        slice_.OverLinks(problem_, own_levels, Slice::kMax);
    for (size_t lane = 0; lane < levels.size(); ++lane) {
      levels[lane] = BottleneckLevel(problem_.capacities()[lane], audit_.loads[lane], levels[lane]);
    }
    BottleneckProof all;
    slice_.InTurn(all, [&] {
      for (size_t flow = 0; flow < problem_.flows(); ++flow) {
        ForEachBottleneckProof(problem_, solution_, audit_, flow,
                               [&](const BottleneckProof& own) { all.Merge(own); });
      }
    });
    audit_.sums = CertificateOf(all);
  }

  const Problem& problem_;
  const Slice& slice_;
  const Solution& solution_;
  Audit audit_;
  Tally tally_;
};

double DistanceFromProof(const Certificate& sums) {
  return ProvesInfeasible(sums) || !std::isfinite(Gap(sums)) ? kInfinity
                                                             : std::max(Gap(sums), sums.shortfall);
}

Audit AuditPriorities(const Problem& problem, const Solution& solution) {
  const PriorityParts parts(problem);
  Audit all = {.loads = std::vector<double>(problem.link_lanes()),
               .route_prices = std::vector<double>(problem.flow_lanes())};
  std::vector<double> left(problem.capacities().begin(), problem.capacities().end());
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Problem part = parts.ProblemOf(rank, left);
    const Solution answer = parts.PartOf(solution, rank);
    Audit& own = all.priorities.emplace_back(AuditSolution(part, answer));
    own.capacities = std::exchange(left, CapacitiesLeft(part, answer.rates));
    for (size_t lane = 0; lane < left.size(); ++lane) all.loads[lane] += own.loads[lane];
    for (size_t i = 0; const uint32_t flow : parts.flows(rank)) {
      problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
        all.route_prices[lane] = own.route_prices[i++];
      });
    }
    if (rank == 0 || DistanceFromProof(own.sums) > DistanceFromProof(all.sums)) all.sums = own.sums;
    all.feasible &= own.feasible;
    all.worst_price_mismatch = std::max(all.worst_price_mismatch, own.worst_price_mismatch);
    all.refused_flows += own.refused_flows;
  }
  return all;
}

}  // namespace

Audit AuditSolution(const Problem& problem, const Solution& solution) {
  if (problem.prioritised()) return AuditPriorities(problem, solution);
  const double unit = problem.rate_unit().size;
  if (unit == 1) return Auditor(problem, solution).Run();
  Audit audit = AuditSolution(InOwnUnit(problem), WithRatesTimes(solution, 1 / unit));
  for (double& load : audit.loads) load *= unit;
  return audit;
}

}  // namespace numsim
