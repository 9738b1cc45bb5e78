#include "support.h"

namespace numsim {
namespace {

void ExpectRates(const std::string& problem, const std::vector<double>& rates,
                 const std::vector<std::string>& settings = {}) {
  int able = 0;
  for (const Method& method : BuiltInMethods()) {
    std::vector<std::string> assignments = {"algorithm.tolerance=1e-7",
                                            "algorithm.method=" + method.name};
    assignments.insert(assignments.end(), settings.begin(), settings.end());
    const absl::StatusOr<RunRecord> run = RunText("problem:\n" + problem, assignments);
    if (!run.ok()) {
      EXPECT_THAT(std::string(run.status().message()), HasSubstr("; use "));
      continue;
    }
    ++able;
    ASSERT_EQ(run->result.status(), pb::Result::CONVERGED)
        << method.name << ": " << run->result.reason();
    EXPECT_THAT(run->solution->rates, Pointwise(DoubleNear(2e-3), rates)) << method.name;
  }
  EXPECT_GE(able, 3);
}

constexpr const char* kParkingLot = R"(
  links: [{name: a, capacity: 1}, {name: b, capacity: 1}]
  flows: [{name: long, route: [a, b]}, {name: x, route: [a]}, {name: y, route: [b]}])";

TEST(ClosedForm, ParkingLot) { ExpectRates(kParkingLot, {1.0 / 3, 2.0 / 3, 2.0 / 3}); }

TEST(ClosedForm, ParkingLotInTheClassicForms) {
  ExpectRates(kParkingLot, {1.0 / 3, 2.0 / 3, 2.0 / 3},
              {"algorithm.classic=true", "algorithm.step=0.02", "algorithm.damping=0.7"});
}

// The long flow gets 1 / (1 + 2^(1 / alpha)).
TEST(ClosedForm, AlphaFair) {
  ExpectRates(kParkingLot, {0.414214, 0.585786, 0.585786},
              {"problem.utility={kind: alpha_fair, alpha: 2}"});
}

// Prices are near 1e-200, so their products with each other underflow.
TEST(ClosedForm, NearlyMaxMinFairInBitsPerSecond) {
  for (const char* method : {"dual", "newton-pcg", "newton-gabp"}) {
    const auto run =
        RunText(Cat("problem:", kParkingLot),
                {"problem.utility={kind: alpha_fair, alpha: 20}", "problem.links.a.capacity=10G",
                 "problem.links.b.capacity=10G", Cat("algorithm.method=", method)});
    ASSERT_EQ(run->result.status(), pb::Result::CONVERGED) << method;
    EXPECT_NEAR(run->solution->rates[0] / 1e10, 0.491336, 2e-3) << method;
  }
}

// The linear flow sets the price at 2. Then 1 / f = 2, and 3 - f = 2, and the last is refused.
TEST(ClosedForm, MixedUtilitiesAndALimit) {
  const std::string problem = R"(
  links: [{name: a, capacity: 4}]
  flows:
    - {name: log, route: [a]}
    - {name: capped, route: [a], max_rate: 0.25}
    - {name: quadratic, route: [a], utility: {kind: quadratic, target: 3}}
    - {name: linear, route: [a], utility: {kind: linear, weight: 2}}
    - {name: refused, route: [a], utility: {kind: linear, weight: 1}})";
  ExpectRates(problem, {0.5, 0.25, 1, 2.25, 0});
  ExpectRates(problem, {0.5, 0.25, 1, 2.25, 0}, {"algorithm.aggregate=true"});
  EXPECT_EQ(RunText("problem:" + problem)->result.refused_flows(), 1);
}

// 1 / f = 1 / (1 - f)^2, so f = (3 - sqrt 5) / 2.
TEST(ClosedForm, Delay) {
  ExpectRates(
      "  links: [{name: a, capacity: 1}]\n  flows: [{name: f, route: [a], delay_weight: 1}]",
      {0.381966});
}

TEST(ClosedForm, MultipathAroundALinkThatIsDown) {
  ExpectRates(R"(
  links: [{name: a, capacity: 1}, {name: b, capacity: 3}, {name: down, capacity: 0}]
  flows:
    - {name: split, paths: [{links: [a]}, {links: [b]}, {links: [down]}]}
    - {name: rival, route: [b]}
    - {name: stranded, route: [a, down]})",
              {1, 1, 0, 2, 0});
}

TEST(ClosedForm, ContractsHardAndSoft) {
  const std::string problem = R"(
  periods: 2
  links: [{name: a, capacity: 2}]
  flows:
    - {name: promised, route: [a], contracts: [{first: 1, last: 2, amount: 3}]}
    - {name: rival, route: [a]})";
  ExpectRates(problem, {1.5, 1.5, 0.5, 0.5});
  // 1 / f + 1 = 1 / (2 - f), so f = sqrt 2.
  ExpectRates(problem, {1.414214, 1.414214, 0.585786, 0.585786},
              {"problem.flows.0.contracts.0.penalty={kind: linear, weight: 1}"});
  const auto run = RunText("problem:" + problem, {"problem.flows.0.contracts.0.amount=4.1"});
  EXPECT_EQ(run->result.status(), pb::Result::INFEASIBLE);
  EXPECT_THAT(run->result.conflict(),
              testing::IsSupersetOf({HasSubstr("promised"), HasSubstr("link \"a\"")}));
}

}  // namespace
}  // namespace numsim
