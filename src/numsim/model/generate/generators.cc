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

Ragged<uint32_t> DrawRoutes(const RandomProblemSpec& spec) {
  Random random(spec.seed, kForRoutes);
  Random congestion(spec.seed, kForCongestion);
  const bool congested = spec.family == RandomProblemSpec::kCongested;
  const size_t first_busy = spec.links - OnePerThousand(spec.links);
  Ragged<uint32_t> routes;
  routes.Reserve(spec.flows, static_cast<size_t>(1.01 * ExpectedHops(spec)));
  std::vector<uint32_t> route;
  Phase phase("drawing routes", spec.flows);
  for (size_t flow = 0; flow < spec.flows; ++flow) {
    phase.Advance();
    const bool is_long = congested && flow >= spec.flows - OnePerThousand(spec.flows);
    const double length = is_long ? LongRouteLength(spec) : spec.route_length;
    DrawRoute(spec.links, length / static_cast<double>(spec.links), random, route);
    if (congested) {
      const auto drawn = static_cast<ptrdiff_t>(route.size());
      for (size_t link = first_busy; link < spec.links; ++link) {
        if (congestion.Uniform() < kCongestedShare &&
            !std::binary_search(route.begin(), route.begin() + drawn, link)) {
          route.push_back(link);
        }
      }
    }
    routes.Add(route);
  }
  return routes;
}

void AddLinks(const RandomProblemSpec& spec, const std::vector<double>& users, Problem& problem) {
  Random random(spec.seed, kForCapacities);
  std::vector<double> capacity(spec.family == RandomProblemSpec::kContracts ? spec.periods : 1);
  for (size_t link = 0; link < spec.links; ++link) {
    Phase::Poll();
    for (double& value : capacity) value = random.Uniform(0.1, 1);
    if (spec.family == RandomProblemSpec::kCongested &&
        link >= spec.links - OnePerThousand(spec.links)) {
      capacity[0] *= std::max(1.0, users[link] / kFlowsPerCapacityUnit);
    }
    problem.AddLink(Cat("l", link), PerPeriod(capacity));
  }
}

Contract DrawContract(const Problem& problem, std::span<const uint32_t> route,
                      const std::vector<double>& users, double tightness, Random& random) {
  const int last_period = static_cast<int>(problem.periods()) - 1;
  const int one_end = random.Integer(0, last_period);
  const int other_end = random.Integer(0, last_period);
  Contract contract;
  contract.first = std::min(one_end, other_end);
  contract.coefficients.assign(std::abs(one_end - other_end) + 1, 1.0);
  for (size_t period = contract.first; period < contract.end(); ++period) {
    double share = kInfinity;
    for (const uint32_t link : route) {
      share = std::min(share, problem.capacity(link, period) / users[link]);
    }
    contract.amount += tightness * share;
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

Problem GenerateProblem(const RandomProblemSpec& spec) {
  const Ragged<uint32_t> routes = DrawRoutes(spec);
  std::vector<double> users;
  if (spec.family == RandomProblemSpec::kCongested ||
      spec.family == RandomProblemSpec::kContracts) {
    users.resize(spec.links);
    for (size_t flow = 0; flow < spec.flows; ++flow) {
      for (const uint32_t link : routes[flow]) ++users[link];
    }
  }
  Phase phase("generating links and flows", spec.flows);
  Problem problem(spec.periods);
  AddLinks(spec, users, problem);
  problem.Reserve(spec.flows, routes.total() * spec.periods);
  Random utilities(spec.seed, kForUtilities);
  Random spans(spec.seed, kForContractSpans);
  for (size_t flow = 0; flow < spec.flows; ++flow) {
    phase.Advance();
    FlowTerms terms = spec.terms;
    if (spec.family == RandomProblemSpec::kMixed && utilities.Uniform() < 0.4) {
      terms.kind = Curve::kLinear;
      terms.weight = PerPeriod(utilities.Uniform(10, 30));
      terms.extras = nullptr;
    }
    if (spec.family == RandomProblemSpec::kContracts) {
      FlowTerms::Extras extras = terms.extras ? *terms.extras : FlowTerms::Extras();
      extras.contracts = {DrawContract(problem, routes[flow], users, spec.tightness, spans)};
      terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
    }
    problem.AddFlow(Cat("f", flow), std::move(terms));
    for (size_t period = 0; period < spec.periods; ++period) problem.AddRoute(routes[flow]);
  }
  return problem;
}

}  // namespace numsim
