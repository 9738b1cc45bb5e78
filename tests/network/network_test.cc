#include "numsim/network/network.h"

#include <numeric>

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
    const double delay = network.SendOnce({1, 2, wave, 0, 1, 0}, state, log).first;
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
  // A message that is lost arrives all the same if it was duplicated, and a duplicate can be lost.
  EXPECT_NEAR(independent.loss, 0.2 * 0.95, 0.004);
  EXPECT_NEAR(independent.duplicates, 0.8 * 0.05 * 0.8 / (1 - 0.19), 0.003);
  EXPECT_NEAR(independent.burst, 1 / (1 - 0.19), 0.02);
  EXPECT_EQ(Measure("loss: 1 duplicate: 1").loss, 0);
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

// Arrivals of messages of 40 bytes, on a channel whose ends are a second apart.
std::vector<double> ArrivalsOf(const std::string& settings, const std::vector<double>& sent) {
  pb::SolveSetup setup;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(
      settings, setup.mutable_scenario()->mutable_network()));
  const Outages none;
  const Network network(setup, none);
  ChannelState state;
  MessageLog log;
  std::vector<double> arrivals;
  arrivals.reserve(sent.size());
  for (int64_t key = 0; const double time : sent) {
    arrivals.push_back(network.SendOnce({1, 2, key++, time, 1, 1}, state, log).first);
  }
  return arrivals;
}

TEST(Network, QueuesAsNetemDoes) {
  std::vector<double> steady(1000);
  std::iota(steady.begin(), steady.end(), 0);
  EXPECT_FALSE(std::ranges::is_sorted(ArrivalsOf("delay: 10 jitter: 5", steady)));
  EXPECT_TRUE(std::ranges::is_sorted(ArrivalsOf("delay: 10 jitter: 5 rate: 3200", steady)));
  // A message counts against the limit during its delay, but not while it covers the distance.
  EXPECT_THAT(ArrivalsOf("delay: 10 limit: 2", {0, 1, 2, 10, 10.5}),
              ElementsAre(11, 12, kInfinity, 21, kInfinity));
  EXPECT_THAT(ArrivalsOf("rate: 320 limit: 2", {0, 0, 0, 1}), ElementsAre(2, 3, kInfinity, 4));
  EXPECT_THAT(ArrivalsOf("delay: 10 rate: 320 reorder: 1", {0, 0}), ElementsAre(1, 1));
}

// Links open (1 step), flows bid, and so on: with the 5 rounds that is 11 steps and messages in a
// row. The last of the flows' steps reports, and the relay, the coordinator and the relay follow.
TEST(Network, ComputeTimeMatchesAHandCalculation) {
  const std::string text = R"(
problem:
  links: [{name: a, capacity: 1, from: x, to: y}, {name: b, capacity: 1, from: y, to: z}]
  flows: [{name: f, route: [a, b]}]
algorithm: {flow_tolerance: 0}
network: {delay: 10 ms, compute: 2 ms})";
  const auto seconds = [&](const std::vector<std::string>& settings) {
    return RunText(text, settings)->result.simulated_seconds();
  };
  EXPECT_NEAR(seconds({}), (11 + 4) * 0.012, 1e-12);
  // A straggler holds up each of the links' 6 steps.
  EXPECT_NEAR(seconds({"network.overrides=[{agents: 'link:b', compute: 50 ms}]"}),
              15 * 0.012 + 6 * 0.048, 1e-12);
  EXPECT_EQ(seconds({"network.overrides=[{nodes: y, compute: 50 ms}]"}),
            seconds({"network.overrides=[{agents: 'link:b', compute: 50 ms}]"}));
  // The flow takes in 2 messages 6 times, and a link 1 message 5 times. Then a relay takes 1, the
  // coordinator 2, a relay 1 and an agent 1.
  EXPECT_NEAR(seconds({"network.compute_per_message=1 ms"}), 15 * 0.012 + (12 + 5 + 5) * 0.001,
              1e-12);
}

// One wave opens, each of 5 rounds is two waves, and a trip is two hops up and two down.
TEST(Network, SimulatedTimeMatchesAHandCalculation) {
  const std::string text = R"(
problem:
  links: [{name: a, capacity: 1, from: x, to: y, delay: 7 ms}, {name: b, capacity: 1, from: y, to: z, delay: 9 ms}]
  flows: [{name: f, route: [a, b]}]
algorithm: {flow_tolerance: 0}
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
  // The flows' own proof is one more round, and one more trip.
  EXPECT_NEAR(RunText(text, {"algorithm.flow_tolerance=0.01"})->result.simulated_seconds(),
              plain.simulated_seconds() + (2 + 4) * 0.010, 1e-12);
}

}  // namespace
}  // namespace numsim
