// The parts of a Newton step, one by one.

#include <map>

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
        block_({.terms = problem_.terms(0), .lanes = problem_.flow_lanes(), .arena = arena_}, true),
        lanes_(problem_.flow_lanes()) {
    std::vector<Block::Guess> guesses(problem_.flow_lanes(), {.route = {9, 9, 1}});
    block_.Appraise(guesses);
    for (Block::Guess& guess : guesses) guess.rate = 1;
    block_.Start(guesses, 1);
  }

  // Newton's method on the flow alone, at fixed prices. Returns the lanes' rates.
  std::vector<double> Settle(const std::vector<double>& prices) {
    for (size_t i = 0; i < prices.size(); ++i) block_.prices()[i] = prices[i];
    for (int step = 0; step < 120; ++step) {
      const Stride stride = {.step = 0.5, .target = std::pow(0.8, step), .floor = 0.5};
      block_.Linearise(stride);
      block_.Aim(lanes_);
      block_.Try(stride);
    }
    std::vector<double> rates;
    for (size_t i = 0; i < prices.size(); ++i) rates.push_back(block_.Carried(i));
    return rates;
  }

  // How each lane's rate answers a rise of 1 in the price of the first.
  std::vector<double> Sensitivities() {
    lanes_[0].route = {1, 0};
    block_.Solve(false, lanes_);
    std::vector<double> changes;
    for (const Block::Lane& lane : lanes_) changes.push_back(lane.answer.mean);
    return changes;
  }

 private:
  Problem problem_;
  Arena arena_;
  Block block_;
  std::vector<Block::Lane> lanes_;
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

// The rates and prices after the first step, which all solvers take from the same point.
std::vector<double> FirstStep(const std::string& scenario, const Program& program) {
  std::map<std::string, std::vector<double>> last;
  std::map<std::string, int64_t> waves;
  int steps = 0;
  int64_t order = -1;
  RunTraced(scenario, program, [&](const MessageView& m) {
    const int64_t wave = m.wave.about.wave();
    const std::span<const double> payload = m.wave.Payload(m.message);
    const std::string type(m.type());
    if (type == "Stride" && m.from() == "coordinator" && std::exchange(order, wave) != wave) {
      steps += LoadRow<Stride>(payload.data()).resume == 0 ? 1 : 0;
    }
    if (steps != 1 || (type != "Rate" && type != "Quote")) return;
    if (std::exchange(waves[type], wave) != wave) last[type].clear();
    last[type].push_back(payload[0]);
  });
  last["Rate"].insert(last["Rate"].end(), last["Quote"].begin(), last["Quote"].end());
  return last["Rate"];
}

// Solves to the end, where the method would stop early.
template <typename Solver>
struct Exact : Solver {
  static constexpr LinearTolerance kTolerance = {.weighted = 1e-9};
  Exact(MethodContext& context, auto& flows, auto& links, const LinearTolerance& /*usual*/)
      : Solver(context, flows, links, kTolerance) {}
};

TEST(Direction, PcgAndGabpFindCholeskys) {
  for (const char* problem :
       {"generate: {flows: 20, route_length: 4}",
        "generate: {family: mixed, flows: 20, route_length: 4}",
        "periods: 3, generate: {family: contracts, flows: 8, route_length: 3}"}) {
    const std::string start = Cat("problem: {", problem, "}\nalgorithm: {tolerance: 0.1");
    const std::vector<double> exact = FirstStep(start + "}", RunInteriorPoint<Direct>);
    ASSERT_GT(exact.size(), 20);
    EXPECT_THAT(FirstStep(start + "}", RunInteriorPoint<Exact<Pcg<OnLinks, PcgFlow, PcgLink>>>),
                Near(exact))
        << problem;
    // By belief propagation alone, in lock-step and on timers; and with momentum.
    EXPECT_THAT(FirstStep(start + ", sweeps: 200}", RunInteriorPoint<Gabp>), Near(exact))
        << problem;
    EXPECT_THAT(
        FirstStep(start + ", sweeps: 300, asynchronous: true}", RunInteriorPoint<TimedGabp>),
        Near(exact))
        << problem;
    EXPECT_THAT(FirstStep(start + "}\ntrace: {types: [Rate, Quote, Stride]}",
                          RunInteriorPoint<Exact<Gabp>>),
                Near(exact))
        << problem;
  }
}

}  // namespace
}  // namespace numsim::newton
