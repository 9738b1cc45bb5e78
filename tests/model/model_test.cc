#include <cmath>

#include "numsim/base/random.h"
#include "numsim/model/classes.h"
#include "numsim/model/generate/generators.h"
#include "numsim/model/generate/shapes.h"
#include "numsim/model/graph/routing.h"
#include "support.h"

namespace numsim {
namespace {

TEST(Math, AgreesWithTheCLibrary) {
  Random random(1, 0);
  for (int i = 0; i < 10000; ++i) {
    const double x = random.Uniform(-700, 700);
    EXPECT_NEAR(Exp(x) / std::exp(x), 1, 1e-15);
    EXPECT_NEAR(Log(std::exp(x)), std::log(std::exp(x)), 1e-15 * std::abs(x) + 1e-16);
  }
}

TEST(Curve, ProxBalancesMarginalUtilityAndDistance) {
  Random random(2, 0);
  for (int i = 0; i < 1000; ++i) {
    const Curve curve = {Curve::kFair, random.Uniform(0.1, 10), random.Uniform(0.2, 5)};
    const double centre = random.Uniform(-5, 5);
    const double step = random.Uniform(0.01, 10);
    const double rate = curve.Prox(centre, step);
    EXPECT_NEAR(step * curve.weight * std::pow(rate, -curve.shape), rate - centre, 1e-9);
  }
}

// At price 2, targets 5 and 3 take 3 and 1. The paper's formula would give the third -0.67.
TEST(Classes, WaterFillingLeavesAMemberDry) {
  std::vector<FlowTerms> members;
  for (const double target : {5, 3, 1}) {
    members.push_back({.kind = Curve::kQuadratic, .shape = target});
  }
  EXPECT_THAT(DivideAmongMembers(PooledTerms(members, 1), std::vector{4.0}),
              Pointwise(DoubleNear(1e-12), {3, 1, 0}));
}

TEST(Router, ListsLoopFreePathsByCostAndBreaksTiesByNode) {
  const std::vector<Edge> links = {{0, 2}, {2, 3}, {0, 1}, {1, 3}, {1, 2}, {2, 1}};
  Router router(4, links, {1, 1, 1, 1, 1, 2});
  const auto paths = router.Paths(0, 3, 10);
  EXPECT_THAT(std::vector(paths.begin(), paths.end()),
              ElementsAre(ElementsAre(2, 3), ElementsAre(0, 1), ElementsAre(2, 4, 1),
                          ElementsAre(0, 5, 3)));
  EXPECT_TRUE(router.Paths(3, 0, 1).empty());
}

// The costs of all loop-free paths, by trying each.
void ListCosts(const std::vector<Edge>& links, const std::vector<double>& costs, uint32_t node,
               uint32_t visited, double cost, std::vector<double>& found) {
  if (node == 0) return found.push_back(cost);
  for (size_t link = 0; link < links.size(); ++link) {
    if (links[link].from != node || (visited >> links[link].to & 1) != 0) continue;
    ListCosts(links, costs, links[link].to, visited | 1U << node, cost + costs[link], found);
  }
}

TEST(Router, FindsTheCheapestOfAllLoopFreePaths) {
  constexpr uint32_t kNodes = 8;
  Random random(3, 0);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Edge> links;
    std::vector<double> costs;
    while (links.size() < 22) {
      const auto from = static_cast<uint32_t>(random.Uniform(0, kNodes));
      const auto to = static_cast<uint32_t>(random.Uniform(0, kNodes));
      if (from == to) continue;
      links.push_back({from, to});
      costs.push_back(trial % 2 == 0 ? std::floor(random.Uniform(0, 4)) : random.Uniform(0, 1));
    }
    Router router(kNodes, links, costs);
    for (uint32_t source = 1; source < kNodes; ++source) {
      std::vector<double> expected;
      ListCosts(links, costs, source, 0, 0, expected);
      std::ranges::sort(expected);
      expected.resize(std::min<size_t>(expected.size(), 9));
      std::vector<double> found;
      for (const Router::Route& route : router.Paths(source, 0, 9)) {
        found.push_back(0);
        for (const uint32_t link : route) found.back() += costs[link];
      }
      ASSERT_EQ(found, expected) << trial;
    }
  }
}

TEST(Generators, RoutesHaveTheStatedMeanLength) {
  const Problem problem = GenerateProblem({.flows = 5000, .links = 10000, .route_length = 10});
  EXPECT_NEAR(problem.hops() / 5000.0, 10, 0.2);
  EXPECT_GE(std::ranges::min(problem.capacities()), 0.1);
  EXPECT_LE(std::ranges::max(problem.capacities()), 1);
}

TEST(Shapes, HaveThePublishedSizes) {
  EXPECT_EQ(Constellation(10).topology.nodes.size(), 66);
  EXPECT_EQ(Constellation(10).topology.edges.size(), 192 / 2);
  EXPECT_EQ(FatTree(4, 1).terminals.size(), 16);
  EXPECT_EQ(FatTree(4, 1).topology.edges.size(), 48);
}

}  // namespace
}  // namespace numsim
