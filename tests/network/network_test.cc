#include "numsim/network/network.h"

#include "google/protobuf/text_format.h"
#include "support.h"

namespace numsim {
namespace {

struct Measured {
  double loss = 0;
  double mean = 0;
  double deviation = 0;
  double duplicates = 0;
  double burst = 0;  // The mean length of a run of losses.
};

Measured Measure(const std::string& settings) {
  constexpr int kMessages = 100000;
  pb::SolveSetup setup;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(
      settings, setup.mutable_scenario()->mutable_network()));
  const Outages none;
  const Network network(setup, none);
  ChannelState state;
  MessageLog log;
  double sum = 0;
  double squares = 0;
  double bursts = 0;
  bool losing = false;
  for (int wave = 0; wave < kMessages; ++wave) {
    const double delay = network.SendOnce({1, 2, wave, 0, 1, 0}, state, log);
    bursts += !std::exchange(losing, delay == kInfinity) && losing ? 1 : 0;
    sum += losing ? 0 : delay;
    squares += losing ? 0 : delay * delay;
  }
  const auto lost = static_cast<double>(log.counts.lost());
  const double mean = sum / (kMessages - lost);
  return {lost / kMessages, mean, std::sqrt(std::abs(squares / (kMessages - lost) - mean * mean)),
          log.counts.duplicates() / (kMessages - lost), lost / bursts};
}

TEST(Network, LossAndDuplicationMatchTheirSettings) {
  const Measured independent = Measure("loss: 0.2 duplicate: 0.05");
  EXPECT_NEAR(independent.loss, 0.2, 0.005);
  EXPECT_NEAR(independent.duplicates, 0.05, 0.003);
  EXPECT_NEAR(independent.burst, 1 / 0.8, 0.02);
  const Measured bursty = Measure("gemodel { p: 0.05 r: 0.2 }");
  EXPECT_NEAR(bursty.loss, 0.05 / 0.25, 0.01);
  EXPECT_NEAR(bursty.burst, 1 / 0.2, 0.2);
}

TEST(Network, DelayMatchesItsSettings) {
  for (const auto& [name, deviation] :
       {std::pair("UNIFORM", 2 / std::sqrt(3)), {"NORMAL", 2}, {"PARETO", 2}}) {
    const Measured measured = Measure(Cat("delay: 10 jitter: 2 distribution: ", name));
    EXPECT_NEAR(measured.mean, 10, 0.03) << name;
    EXPECT_NEAR(measured.deviation, deviation, name[0] == 'P' ? 0.3 : 0.02) << name;
  }
  EXPECT_NEAR(Measure("delay: 10 reorder: 0.25").mean, 7.5, 0.05);
  // All are sent at once, and each 40 bytes take a second.
  EXPECT_DOUBLE_EQ(Measure("rate: 320").mean, 50000.5);
}

// One wave opens, each of 5 rounds is two waves, and a trip is two hops up and two down.
TEST(Network, SimulatedTimeMatchesAHandCalculation) {
  const std::string text = R"(
problem:
  links: [{name: a, capacity: 1, from: x, to: y, delay: 7 ms}, {name: b, capacity: 1, from: y, to: z, delay: 9 ms}]
  flows: [{name: f, route: [a, b]}]
network: {delay: 10 ms})";
  const pb::Result plain = RunText(text)->result;
  ASSERT_EQ(plain.rounds(), 5);
  EXPECT_NEAR(plain.simulated_seconds(), (1 + 2 * 5 + 4) * 0.010, 1e-12);
  // Link b is 7 ms further from the flow, and from the coordinator.
  EXPECT_NEAR(RunText(text, {"network.geographic=true"})->result.simulated_seconds(),
              11 * 0.017 + 3 * 0.010 + 0.017, 1e-12);
  EXPECT_NEAR(RunText(text, {"network.overrides=[{agents: coordinator, delay: 1 s}]"})
                  ->result.simulated_seconds(),
              13 * 0.010 + 2, 1e-12);
}

}  // namespace
}  // namespace numsim
