#include "numsim/model/generate/generators.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "numsim/base/phase.h"
#include "numsim/base/random.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// Section 4.3 of Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale
// Network Utility Maximization", scaled to any size. The paper gives no capacity factor.
constexpr double kCongestedShare = 0.3;
constexpr double kLongRouteFactor = 100;
constexpr double kFlowsPerCapacityUnit = 5;

size_t OnePerThousand(size_t count) { return std::max<size_t>(1, count / 1000); }

double LongRouteLength(const RandomProblemSpec& spec) {
  return std::max(spec.route_length, std::min(kLongRouteFactor * spec.route_length,
                                              0.5 * static_cast<double>(spec.links)));
}

// ln(1 - p), also where p is too small for 1 - p to hold it.
double LogOfComplement(double p) { return p < 1e-8 ? -p : Log(1 - p); }

// Takes each of the links with probability `chance`, given that one is taken. It jumps from one
// taken link to the next, so the cost follows the length of the route.
void DrawRoute(size_t links, double chance, Random& random, std::vector<uint32_t>& route) {
  route.clear();
  const auto count = static_cast<double>(links);
  const double log_miss = LogOfComplement(chance);
  const double any = count * -log_miss < 1e-8 ? count * -log_miss : 1 - Exp(count * log_miss);
  double link = std::min(count - 1, std::floor(LogOfComplement(any * random.Uniform()) / log_miss));
  while (link < count) {
    Phase::Poll();
    route.push_back(static_cast<uint32_t>(link));
    link += 1 + std::floor(Log(random.Uniform()) / log_miss);
  }
}

// The routes of some flows, and for the links whose draws depend on it, how many of all flows use
// them.
struct DrawnRoutes {
  Ragged<uint32_t> routes;
  size_t first_counted;
  std::vector<double> users;  // From that link on.
};

DrawnRoutes DrawRoutes(const RandomProblemSpec& spec, const IndexRange& flows) {
  Random random(spec.seed, kForRoutes);
  Random congestion(spec.seed, kForCongestion);
  const bool congested = spec.family == RandomProblemSpec::kCongested;
  const size_t first_busy = spec.links - OnePerThousand(spec.links);
  DrawnRoutes drawn = {.first_counted = congested ? first_busy
                                        : spec.family == RandomProblemSpec::kContracts
                                            ? 0
                                            : spec.links};
  drawn.users.resize(spec.links - drawn.first_counted);
  drawn.routes.Reserve(flows.size(), static_cast<size_t>(1.01 * ExpectedHops(spec) *
                                                         static_cast<double>(flows.size()) /
                                                         static_cast<double>(spec.flows)));
  std::vector<uint32_t> route;
  const size_t end = drawn.users.empty() ? flows.end : spec.flows;
  Phase phase("drawing routes", end);
  for (size_t flow = 0; flow < end; ++flow) {
    phase.Advance();
    const bool is_long = congested && flow >= spec.flows - OnePerThousand(spec.flows);
    const double length = is_long ? LongRouteLength(spec) : spec.route_length;
    DrawRoute(spec.links, length / static_cast<double>(spec.links), random, route);
    if (congested) {
      const auto size = static_cast<ptrdiff_t>(route.size());
      for (size_t link = first_busy; link < spec.links; ++link) {
        if (congestion.Uniform() < kCongestedShare &&
            !std::binary_search(route.begin(), route.begin() + size, link)) {
          route.push_back(link);
        }
      }
    }
    for (const uint32_t link : route) {
      if (link >= drawn.first_counted) ++drawn.users[link - drawn.first_counted];
    }
    if (flows.contains(flow)) drawn.routes.Add(route);
  }
  return drawn;
}

// For the family with contracts, it returns the capacities of all links, by link lane.
std::vector<double> AddLinks(const RandomProblemSpec& spec, const IndexRange& links,
                             const DrawnRoutes& drawn, Problem& problem) {
  const bool contracts = spec.family == RandomProblemSpec::kContracts;
  Random random(spec.seed, kForCapacities);
  std::vector<double> capacity(contracts ? spec.periods : 1);
  std::vector<double> all;
  for (size_t link = 0; link < (contracts ? spec.links : links.end); ++link) {
    Phase::Poll();
    for (double& value : capacity) value = random.Uniform(0.1, 1);
    if (contracts) {
      all.insert(all.end(), capacity.begin(), capacity.end());
    } else if (link >= drawn.first_counted) {
      capacity[0] *= std::max(1.0, drawn.users[link - drawn.first_counted] / kFlowsPerCapacityUnit);
    }
    if (links.contains(link)) problem.AddLink(Cat("l", link), PerPeriod(capacity));
  }
  return all;
}

Contract DrawContract(const RandomProblemSpec& spec, std::span<const uint32_t> route,
                      const std::vector<double>& capacities, const std::vector<double>& users,
                      Random& random) {
  const int last_period = static_cast<int>(spec.periods) - 1;
  const int one_end = random.Integer(0, last_period);
  const int other_end = random.Integer(0, last_period);
  Contract contract;
  contract.first = std::min(one_end, other_end);
  contract.coefficients.assign(std::abs(one_end - other_end) + 1, 1.0);
  for (size_t period = contract.first; period < contract.end(); ++period) {
    double share = kInfinity;
    for (const uint32_t link : route) {
      share = std::min(share, capacities[link * spec.periods + period] / users[link]);
    }
    contract.amount += spec.tightness * share;
  }
  return contract;
}

}  // namespace

double ExpectedHops(const RandomProblemSpec& spec) {
  const auto flows = static_cast<double>(spec.flows);
  const double hops = flows * (spec.route_length + Exp(-spec.route_length));
  if (spec.family != RandomProblemSpec::kCongested) return hops;
  return hops + kCongestedShare * flows * static_cast<double>(OnePerThousand(spec.links)) +
         LongRouteLength(spec) * static_cast<double>(OnePerThousand(spec.flows));
}

Problem GenerateProblem(const RandomProblemSpec& spec, const Share& share) {
  const IndexRange flows = share.Of(spec.flows);
  Problem problem(spec.periods);
  if (flows.size() + share.Of(spec.links).size() == 0) return problem;
  const DrawnRoutes drawn = DrawRoutes(spec, flows);
  Phase phase("generating links and flows", flows.end);
  const std::vector<double> capacities = AddLinks(spec, share.Of(spec.links), drawn, problem);
  problem.Reserve(flows.size(), drawn.routes.total() * spec.periods);
  Random utilities(spec.seed, kForUtilities);
  Random spans(spec.seed, kForContractSpans);
  for (size_t flow = 0; flow < flows.end; ++flow) {
    phase.Advance();
    // An earlier share's flow only takes its draws.
    const std::span<const uint32_t> route =
        flow < flows.begin ? std::span<const uint32_t>() : drawn.routes[flow - flows.begin];
    FlowTerms terms = spec.terms;
    if (spec.family == RandomProblemSpec::kMixed && utilities.Uniform() < 0.4) {
      terms.kind = Curve::kLinear;
      terms.weight = PerPeriod(utilities.Uniform(10, 30));
      terms.extras = nullptr;
    }
    if (spec.family == RandomProblemSpec::kContracts) {
      FlowTerms::Extras extras = terms.extras ? *terms.extras : FlowTerms::Extras();
      extras.contracts = {DrawContract(spec, route, capacities, drawn.users, spans)};
      terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
    }
    if (flow < flows.begin) continue;
    problem.AddFlow(Cat("f", flow), std::move(terms));
    for (size_t period = 0; period < spec.periods; ++period) problem.AddRoute(route);
  }
  return problem;
}

}  // namespace numsim
