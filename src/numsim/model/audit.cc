#include "numsim/model/audit.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/strings/str_format.h"
#include "numsim/base/random.h"
#include "numsim/base/text.h"
#include "numsim/model/max_min.h"
#include "numsim/model/priorities.h"
#include "numsim/model/rate_unit.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

constexpr double kRounding = 1e-9;

// A rate within this share of its scale from a bound or a breakpoint counts as lying on it. Rates
// from an interior-point method never quite get there.
constexpr double kNearness = 1e-2;

std::span<const double> SubsidiesOf(const Problem& problem, const Solution& solution, size_t flow) {
  return std::span(solution.subsidies)
      .subspan(problem.first_contract(flow), problem.terms(flow).contracts().size());
}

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

// Calls visit(proof) for each lane on which a max-min flow can send.
template <typename Visit>
void ForEachBottleneckProof(const Problem& problem, const Solution& solution, const Audit& audit,
                            size_t flow, const Visit& visit) {
  const FlowTerms& terms = problem.terms(flow);
  problem.ForEachLane(flow, [&](size_t lane, size_t period) {
    if (terms.max_rate[period] == 0 || problem.Narrowest(lane, period) == 0) return;
    const size_t link = BottleneckOf(problem, audit, lane, period);
    visit(ProveBottleneck(solution.rates[lane], terms.weight[period], terms.max_rate[period],
                          audit.bottleneck_levels[link * problem.periods() + period]));
  });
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

FlowProof AuditFlowsByPriority(const Problem& problem, const Solution& solution, const Audit& audit,
                               double tolerance) {
  const PriorityParts parts(problem);
  FlowProof all = {0, 0, 0};
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Audit& own = audit.priorities[rank];
    all.Merge(AuditFlows(parts.ProblemOf(rank, own.capacities), parts.PartOf(solution, rank), own,
                         tolerance));
  }
  return all;
}

FlowProof AuditMaxMinFlows(const Problem& problem, const Solution& solution, const Audit& audit) {
  FlowProof all = {0, 0, 0};
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    FlowProof worst = {0, 0, 0};
    ForEachBottleneckProof(problem, solution, audit, flow, [&](const BottleneckProof& own) {
      worst.Merge({own.gap, 0, 0});
    });
    all.Merge(Judged(worst, kMaxMinTolerance));
  }
  return all;
}

FlowProof AuditChargedFlows(const Problem& problem, const Solution& solution, const Audit& audit,
                            double tolerance) {
  const double unit = problem.rate_unit().size;
  const size_t periods = problem.periods();
  std::vector<Charge> links;
  links.reserve(problem.link_lanes());
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    links.push_back(ChargeOf(problem.capacities()[lane], audit.loads[lane], solution.prices[lane],
                             audit.delay_weights.empty() ? 0 : audit.delay_weights[lane]));
  }
  FlowProof all = {0, 0, 0};
  std::vector<Charge> paths;
  std::vector<double> rates;
  std::vector<double> narrowest;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    paths.clear();
    rates.clear();
    narrowest.clear();
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      Charge& path = paths.emplace_back(kEmptyPath);
      for (const uint32_t link : problem.route(lane)) {
        path = Extended(path, links[link * periods + period]);
      }
      rates.push_back(solution.rates[lane] / unit);
      narrowest.push_back(unit == 1 ? audit.narrowest[lane]
                                    : problem.Narrowest(lane, period) / unit);
    });
    const FlowPoint point = {
        rates, std::span(audit.route_prices).subspan(problem.first_lane(flow), rates.size()),
        narrowest, SubsidiesOf(problem, solution, flow)};
    const FlowTerms& terms = problem.terms(flow);
    all.Merge(unit == 1 ? ProveFlow(terms, point, paths, tolerance)
                        : ProveFlow(InUnit(terms, problem.rate_unit()), point, paths, tolerance));
  }
  return all;
}

}  // namespace

uint32_t BottleneckOf(const Problem& problem, const Audit& audit, size_t lane, size_t period) {
  return std::ranges::min(problem.route(lane), {}, [&](uint32_t link) {
    return audit.bottleneck_levels[link * problem.periods() + period];
  });
}

Audit AuditSolution(const Problem& problem, const Solution& solution) {
  if (problem.prioritised()) return AuditPriorities(problem, solution);
  const double unit = problem.rate_unit().size;
  if (unit == 1) return Auditor(problem, solution).Run();
  Audit audit = AuditSolution(InOwnUnit(problem), WithRatesTimes(solution, 1 / unit));
  for (double& load : audit.loads) load *= unit;
  return audit;
}

FlowProof AuditFlows(const Problem& problem, const Solution& solution, const Audit& audit,
                     double tolerance) {
  if (problem.prioritised()) return AuditFlowsByPriority(problem, solution, audit, tolerance);
  const FlowProof own = problem.traits().max_min
                            ? AuditMaxMinFlows(problem, solution, audit)
                            : AuditChargedFlows(problem, solution, audit, tolerance);
  FlowProof all = {0, 0, 0};
  problem.slice().InTurn(all, [&] { all.Merge(own); });
  return all;
}

FlowFigures FiguresOf(const Problem& problem, const Solution& solution, const Audit& audit,
                      size_t flow, size_t period) {
  const FlowTerms& terms = problem.terms(flow);
  const size_t first = problem.first_lane(flow) + period * terms.paths;
  FlowFigures figures{.subsidy = terms.Subsidy(period, SubsidiesOf(problem, solution, flow))};
  for (size_t lane = first; lane < first + terms.paths; ++lane) {
    figures.rate += solution.rates[lane];
    if (solution.rates[lane] > 0 || problem.Narrowest(lane, period) > 0) {
      figures.open = terms.max_rate[period] > 0;
      figures.price = std::min(figures.price, audit.route_prices[lane]);
    }
  }
  if (figures.price == kInfinity) figures.price = audit.route_prices[first];
  return figures;
}

double Latency(const Problem& problem, const Solution& solution, const Audit& audit, size_t flow,
               size_t period) {
  const size_t paths = problem.terms(flow).paths;
  const size_t first = problem.first_lane(flow) + period * paths;
  double least = kInfinity;
  double weighted = 0;
  double rate = 0;
  for (size_t lane = first; lane < first + paths; ++lane) {
    double latency = 0;
    for (const uint32_t link : problem.route(lane)) {
      const double capacity = problem.capacity(link, period);
      const double slack = capacity - audit.loads[link * problem.periods() + period];
      latency += slack > 0 ? capacity / slack : kInfinity;
    }
    least = std::min(least, latency);
    if (solution.rates[lane] > 0) weighted += solution.rates[lane] * latency;
    rate += solution.rates[lane];
  }
  return paths > 1 && rate > 0 ? weighted / rate : least;
}

std::string CutOffWarning(const Problem& problem) {
  const Slice& slice = problem.slice();
  if (!slice.Any(std::ranges::count(problem.capacities(), 0.0) > 0)) return "";
  constexpr int64_t kMostNamed = 20;
  int64_t own_count = 0;
  Shortlist first(kMostNamed);
  std::vector<double> room(problem.periods());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    std::fill(room.begin(), room.end(), 0.0);
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      room[period] +=
          problem.terms(flow).max_rate[period] > 0 ? problem.Narrowest(lane, period) : 1;
    });
    if (std::find(room.begin(), room.end(), 0.0) == room.end()) continue;
    if (++own_count <= kMostNamed) first.Add({.name = Quoted(problem.flow_names()[flow])});
  }
  int64_t count = 0;
  slice.InTurn(count, [&] { count += own_count; });
  std::string names;
  for (const Shortlist::Entry& flow : first.Merged(slice)) {
    names += Cat(names.empty() ? "" : ", ", flow.name);
  }
  if (count == 0) return "";
  return Cat("links that are down leave ", Count(count, "flow"), " without a path",
             problem.periods() > 1 ? " in some periods" : "",
             ", at rate 0 and left out of the utility: ", names,
             count > kMostNamed ? Cat(" and ", count - kMostNamed, " more") : "");
}

std::string Fingerprint(const Problem& problem, const Solution& solution) {
  uint64_t hash = 0;
  for (const std::span<const double> values : OwnValues(problem, solution)) {
    problem.slice().InTurn(hash, [&] {
      for (const double value : values) {
        hash = Scramble(hash + kGoldenGamma) ^ std::bit_cast<uint64_t>(value);
      }
    });
  }
  return absl::StrFormat("%016x", Scramble(hash));
}

}  // namespace numsim
