#include "numsim/formats/syntax/units.h"
#include "numsim/model/audit/cut_off.h"
#include "support.h"

namespace numsim {
namespace {

std::string WithFlow(const std::string& flow) {
  return "problem:\n  periods: 2\n  links:\n    - {name: b1, capacity: 1}\n  flows:\n    - {name: "
         "video, " +
         flow + "}\n";
}

std::string ErrorOf(const std::string& text, const std::vector<std::string>& assignments = {}) {
  const absl::Status status = FromText(text, assignments).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status)) << text;
  return std::string(status.message());
}

TEST(Units, GiveTheBitsOfThePlainNumber) {
  for (const char* text : {"8.2G", "8.2 Gbps", "8200 Mbit/s", "1.025 GB/s", " +8.2e9 "}) {
    EXPECT_EQ(*ParseQuantity(text, pb::Rule::RATE), 8.2e9) << text;
  }
  EXPECT_EQ(*ParseQuantity("4.1 ms", pb::Rule::TIME), 0.0041);
  EXPECT_EQ(*ParseQuantity("7%", pb::Rule::PROBABILITY), 0.07);
  for (const char* text : {"10m", "1,5", "nan", "1e999", "1e308 G", "", "10 parsecs"}) {
    EXPECT_FALSE(ParseQuantity(text, pb::Rule::RATE).ok()) << text;
  }
}

TEST(Scenario, ErrorsNameTheLineTheCauseAndACorrection) {
  EXPECT_EQ(
      ErrorOf(WithFlow("route: [b2]")),
      R"(net.yaml:6: flow "video": route names link "b2", which does not exist (did you mean "b1"?))");
  const std::vector<std::pair<std::string, std::string>> faults = {
      {"rout: [b1]", R"(did you mean "route"?)"},
      {"route: [b1], weight: 2", R"(did you mean "utility.weight"?)"},
      {"route: [b1], utility: log", "as in {kind: ...}"},
      {"route: [b1], route: [b1]", "given twice"},
      {"\u00a0route: [b1]", R"(\u00a0route)"},
      {"route: []", "route is empty"},
      {"route: [b1, b1]", "twice"},
      {"route: [b1], max_rate: -1", "negative"},
      {"route: [b1], max_rate: .nan", "finite"},
      {"route: [b1], max_rate: [1, 2, 3]", "3 values"},
      {"route: [b1], utility: {kind: quadratic}", "target"},
      {"route: [b1], utility: {kind: piecewise_linear, breakpoints: [0, 1], slopes: [1, 2]}",
       "must fall"},
      {"route: [b1], contracts: [{first: 2, last: 1, amount: 1}]", "before it starts"},
      {"route: [b1], contracts: [{first: 1, last: 3, amount: 1}]", "outside the horizon"},
      {"route: [b1], contracts: [{first: 1, last: 2, amount: 1, coefficients: [1]}]",
       "1 coefficient"},
      {"route: [b1]}\n    - {name: video, route: [b1]", "repeated"}};
  for (const auto& [flow, cause] : faults) {
    EXPECT_THAT(ErrorOf(WithFlow(flow)), testing::AllOf(testing::StartsWith("net.yaml:"),
                                                        HasSubstr("video"), HasSubstr(cause)));
  }
  EXPECT_THAT(ErrorOf(WithFlow("route: [b1]"), {"network.delay=5"}), HasSubstr("needs a unit"));
  EXPECT_THAT(ErrorOf(WithFlow("route: [b1]"), {"network.loss=20"}), HasSubstr("20%"));
  EXPECT_THAT(ErrorOf("{\"problem\":\n{\"periods\":\n0}}"), HasSubstr("net.yaml:2:"));
}

TEST(Scenario, RefusesWhatWouldExhaustTheMachine) {
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
  for (int i = 1; i < 30; ++i) {
    bomb += Cat("a", i, ": &a", i, " [*a", i - 1, ", *a", i - 1, ", *a", i - 1, "]\n");
  }
  EXPECT_THAT(ErrorOf(bomb), HasSubstr("aliases"));
  EXPECT_THAT(ErrorOf("problem: " + std::string(10000, '[')), HasSubstr("nesting"));
  EXPECT_THAT(ErrorOf("problem: {periods: 1000, generate: {flows: 2e8}}"), HasSubstr("too large"));
  EXPECT_THAT(ErrorOf("problem: {generate: {family: line, size: 1e6}}"), HasSubstr("too large"));
}

TEST(Scenario, SetReachesListEntriesByNameOrPosition) {
  const auto scenario = FromText(WithFlow("route: [b1]"), {"problem.links.b1.capacity=[2G, 3]",
                                                           "problem.flows[0].max_rate=5"});
  ASSERT_TRUE(scenario.ok()) << scenario.status();
  EXPECT_EQ(scenario->problem.capacity(0, 0), 2e9);
  EXPECT_EQ(scenario->problem.terms(0).max_rate[1], 5);
}

TEST(Scenario, RoutesAvoidAnEdgeThatIsDownOrRemoved) {
  const std::string triangle = R"(problem: {topology: {edges: [{from: A, to: B, capacity: 1},
      {from: B, to: C, capacity: 1}, {from: A, to: C, capacity: 1}, {from: C, to: D, capacity: 0}]}})";
  for (const char* change :
       {"problem.topology.edges.0.capacity=0", "problem.topology.edges.0=null"}) {
    const Problem problem = FromText(triangle, {change})->problem;
    size_t flow = 0;
    while (problem.flow_names()[flow] != "A->B") ++flow;
    EXPECT_EQ(problem.route(flow).size(), 2) << change;
    EXPECT_THAT(CutOffWarning(problem), HasSubstr("leave 6 flows without a path")) << change;
  }
  EXPECT_THAT(ErrorOf(triangle, {"problem.links.A->B.capacity=2"}), HasSubstr("numsim export"));
}

TEST(Scenario, WarnsOfDemandsInAnotherUnit) {
  const std::string text = "problem: {topology: {file: line.csv}, demands: {file: list.csv}}";
  EXPECT_THAT(FromText(text)->warnings, ElementsAre());
  EXPECT_THAT(FromText(text, {"problem.demands.scale=1e-9"})->warnings,
              ElementsAre(HasSubstr("millionth")));
}

TEST(Scenario, ASeriesOfDemandFilesBecomesPeriods) {
  const auto scenario = FromText(
      "problem: {topology: {file: line.csv}, demands: {files: [list.csv, line.demands], use: "
      "limit}}");
  ASSERT_TRUE(scenario.ok()) << scenario.status();
  EXPECT_EQ(scenario->problem.periods(), 2);
  EXPECT_EQ(scenario->problem.flow_names()[0], "A->C");
  EXPECT_EQ(scenario->problem.terms(0).max_rate[1], 3e9);
  EXPECT_EQ(scenario->problem.terms(0).weight[1], 1);
}

TEST(Scenario, GravitySharesTheTotalByCapacityAtBothEnds) {
  const auto scenario =
      FromText("problem: {topology: {file: line.csv}, demands: {model: gravity, total: 1}}");
  ASSERT_TRUE(scenario.ok()) << scenario.status();
  EXPECT_NEAR(scenario->problem.terms(0).max_rate[0],
              10 * 12.5 / (2 * (10 * 12.5 + 10 * 2.5 + 12.5 * 2.5)), 1e-12);
}

}  // namespace
}  // namespace numsim
