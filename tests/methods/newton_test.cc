// The parts of a Newton step, one by one.

#include "numsim/methods/newton/gabp/sweeps.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/solvers/direct.h"
#include "numsim/methods/newton/solvers/pcg.h"
#include "transcript.h"

namespace numsim::newton {
namespace {

// A flow over two periods, in the classic form, whose links all have room.
class FlowBlock {
 public:
  explicit FlowBlock(const std::string& flow)
      : problem_(FromText(Cat("problem: {periods: 2, links: [{name: a, capacity: 9}, {name: b, "
                              "capacity: 9}], flows: [{name: f, ",
                              flow, "}]}"))
                     ->problem),
        block_({.terms = problem_.terms(0), .lanes = problem_.flow_lanes(), .arena = arena_},
               settings_) {
    std::vector<Block::Guess> guesses(problem_.flow_lanes(), {.route = {9, 9, 1}});
    block_.Appraise(guesses);
    for (Block::Guess& guess : guesses) guess.rate = 1;
    block_.Start(guesses);
  }

  // Newton's method on the flow alone, at fixed prices. Returns the lanes' rates.
  std::vector<double> Settle(const std::vector<double>& prices) {
    for (size_t i = 0; i < prices.size(); ++i) block_.lanes()[i].price = prices[i];
    for (int step = 0; step < 120; ++step) {
      const Stride stride = {.step = 0.5, .target = std::pow(0.8, step), .floor = 0.5};
      block_.Linearise(stride);
      block_.Solve(true);
      block_.Aim();
      block_.Try(stride);
    }
    std::vector<double> rates;
    for (size_t i = 0; i < prices.size(); ++i) rates.push_back(block_.Carried(i));
    return rates;
  }

  // How each lane's rate answers a rise of 1 in the price of the first.
  std::vector<double> Sensitivities() {
    block_.lanes()[0].route = {1, 0};
    block_.Solve(false);
    std::vector<double> changes;
    for (const Block::Lane& lane : block_.lanes()) changes.push_back(lane.answer.mean);
    return changes;
  }

 private:
  Problem problem_;
  Arena arena_;
  Settings settings_ = {.classic = true};
  Block block_;
};

auto Near(const std::vector<double>& values) { return Pointwise(DoubleNear(1e-6), values); }

// The rate is 1 / price, whose derivative is -1 / price^2, unless the limit holds it.
TEST(Block, APlainFlowAndItsLimit) {
  FlowBlock flow("route: [a], max_rate: 3");
  EXPECT_THAT(flow.Settle({0.5, 0.1}), Near({2, 3}));
  EXPECT_THAT(flow.Sensitivities(), Near({-4, 0}));
}

// A subsidy of 0.5 gives the rates 2 and 1. With their sum fixed, the curvatures 1/4 and 1 act in
// series, so a unit of price moves 1 / (1/4 + 1) from one period to the other.
TEST(Block, AContractCouplesItsPeriods) {
  FlowBlock flow("route: [a], contracts: [{first: 1, last: 2, amount: 3}]");
  EXPECT_THAT(flow.Settle({1, 1.5}), Near({2, 1}));
  EXPECT_THAT(flow.Sensitivities(), Near({-0.8, 0.8}));
}

TEST(Block, TheCheaperPathTakesAll) {
  FlowBlock flow("paths: [{links: [a]}, {links: [b]}]");
  EXPECT_THAT(flow.Settle({0.5, 1, 2, 1}), Near({2, 0, 0, 1}));
}

class LineSearchTest : public testing::Test {
 protected:
  Stride Try(double complementarity, double residual = 0) {
    return search_.Decide({.complementarity = complementarity, .residual = residual, .weight = 2},
                          status_);
  }

  pb::Algorithm options_;
  LinearTolerance tolerance_;
  RunStatus status_;
  LineSearch search_{options_, {}, tolerance_};
};

TEST_F(LineSearchTest, AimsAtAFifthOfTheMeanAfterAWholeStep) {
  Try(10);
  const Stride stride = Try(4, 1);
  EXPECT_EQ(stride.accepted, 1);
  EXPECT_DOUBLE_EQ(stride.target, 0.2 * 4 / 2);
  EXPECT_DOUBLE_EQ(tolerance_.weighted, 0.4);
  EXPECT_EQ(status_.surrogate_gap, 4);
}

TEST_F(LineSearchTest, HalvesThreeTimesAndThenCentres) {
  Try(10);
  for (const auto& [residual, step] : {std::pair(7.0, 0.5), {kNan, 0.25}, {kInfinity, 0.125}}) {
    const Stride stride = Try(4, residual);
    EXPECT_EQ(std::pair(stride.accepted, stride.step), std::pair(0.0, step));
  }
  const Stride stride = Try(4, 7);
  EXPECT_EQ(stride.accepted, 1);
  EXPECT_DOUBLE_EQ(stride.target, 0.9 * 4 / 2);
}

TEST_F(LineSearchTest, GivesUpAfterAHundredStepsWithoutProgress) {
  for (int step = 0; step <= 100; ++step) Try(10);
  EXPECT_TRUE(status_.failure.ok());
  Try(10);
  EXPECT_THAT(status_.failure.ToString(), HasSubstr("stalled"));
}

// Solves to the end, where the method would stop early.
template <typename Solver>
struct Exact : Solver {
  static constexpr LinearTolerance kTolerance = {.weighted = 1e-11};
  Exact(MethodContext& context, auto& flows, auto& links, const LinearTolerance& /*usual*/)
      : Solver(context, flows, links, kTolerance) {}
};

// The rates and prices after the first step, which all solvers take from the same point.
template <typename Solver>
std::vector<double> FirstStep(const std::string& scenario) {
  std::vector<double> values;
  int64_t wave = -1;
  int waves = 0;
  const pb::Result result =
      RunTraced(scenario, RunInteriorPoint<Exact<Solver>>, [&](const MessageView& m) {
        if (m.type() != "Rate" && m.type() != "Quote") return;
        waves += std::exchange(wave, m.wave.about.wave()) != m.wave.about.wave() ? 1 : 0;
        if (waves == 3 || waves == 4) values.push_back(m.wave.Payload(m.message)[0]);
      });
  EXPECT_EQ(result.gabp_handovers(), 0);
  return values;
}

TEST(Direction, PcgAndGabpFindCholeskys) {
  for (const char* problem :
       {"generate: {flows: 20, route_length: 4}",
        "generate: {family: mixed, flows: 20, route_length: 4}",
        "periods: 3, generate: {family: contracts, flows: 8, route_length: 3}"}) {
    const std::string scenario = Cat("problem: {", problem, "}\nalgorithm: {tolerance: 0.1}");
    const std::vector<double> exact = FirstStep<Direct>(scenario);
    ASSERT_GT(exact.size(), 20);
    EXPECT_THAT((FirstStep<Pcg<OnLinks, PcgFlow, PcgLink>>(scenario)), Near(exact)) << problem;
    EXPECT_THAT(FirstStep<Gabp>(scenario), Near(exact)) << problem;
  }
}

}  // namespace
}  // namespace numsim::newton
