// Agents on their own timers.

#include <map>

#include "transcript.h"

namespace numsim {
namespace {

// Sends the number of its ticks.
struct CountingFlow {
  using Spec = PathSpec;
  explicit CountingFlow(const Spec& /*path*/) {}
  void Tick(Outbox<Rate> out) { out.Send({++ticks}); }
  double ticks = 0;
};

// Sends back the row that it has.
struct EchoingLink {
  using Spec = LinkSpec;
  explicit EchoingLink(const Spec& /*link*/) {}
  void Tick(Inbox<Rate> in, Outbox<Price> out) const { out.Send({in[0].rate}); }
};

void CountAndEcho(MethodContext& context) {
  AgentSet<CountingFlow> flows(context);
  AgentSet<EchoingLink> links(context);
  while (context.rounds() < 100 && context.alive()) {
    flows.Tick<&CountingFlow::Tick>();
    links.Tick<&EchoingLink::Tick>();
  }
}

struct ConstantLink {
  using Spec = LinkSpec;
  explicit ConstantLink(const Spec& /*link*/) {}
  void Tick(Outbox<Price> out) const { out.Send({1}); }
};

void CountOnly(MethodContext& context) {
  AgentSet<CountingFlow> flows(context);
  AgentSet<ConstantLink> links(context);
  flows.Tick<&CountingFlow::Tick>();
  links.Tick<&ConstantLink::Tick>();
}

struct Sent {
  double at;
  double received;
  double value;
};

// The flow's messages, and the link's.
std::pair<std::vector<Sent>, std::vector<Sent>> Exchange(const std::string& settings) {
  std::map<std::string, std::vector<Sent>> by_type;
  RunTraced(Cat("problem: {links: [{name: a, capacity: 6}], flows: [{name: f, route: [a]}]}\n"
                "algorithm: {asynchronous: true, interval: 1 s, timeout: 5 s}\n",
                settings),
            CountAndEcho, [&](const MessageView& m) {
              if (m.message.ack) return;
              by_type[Cat(m.type())].push_back(
                  {m.message.sent, m.message.received, m.wave.Payload(m.message)[0]});
            });
  return {by_type["Rate"], by_type["Price"]};
}

TEST(Timers, FireOncePerIntervalLessTheirDrift) {
  const auto [rates, prices] = Exchange("");
  for (const std::vector<Sent>& sent : {rates, prices}) {
    const double period = (sent.back().at - sent.front().at) / static_cast<double>(sent.size() - 1);
    EXPECT_THAT(period, testing::AllOf(testing::Gt(1), testing::Lt(1.1)));
  }
}

TEST(Timers, HaveIndependentPhases) {
  for (const char* network : {"{}", "{delay: 1 s}"}) {
    std::map<std::string, std::array<int, 4>> quarters;
    RunTraced(Cat("problem: {generate: {flows: 200}}\nalgorithm: {asynchronous: true, interval: 1 "
                  "s, drift: 0}\ntrace: {rounds: 1}\nnetwork: ",
                  network),
              CountOnly, [&](const MessageView& m) {
                ++quarters[Cat(m.type())].at(static_cast<size_t>(4 * m.message.sent));
              });
    for (const char* type : {"Rate", "Price"}) {
      EXPECT_THAT(quarters[type], testing::Each(testing::Gt(300))) << type;
    }
  }
}

TEST(Timers, AnAgentSeesTheNewestRowThatHasArrivedUntilItTimesOut) {
  const auto [rates, prices] = Exchange("network: {delay: 3 s, jitter: 3 s, loss: 0.7}");
  int timed_out = 0;
  for (const Sent& echo : prices) {
    Sent newest = {0, -kInfinity, 0};
    for (const Sent& rate : rates) {
      if (rate.received <= echo.at && rate.value > newest.value) newest = rate;
    }
    const bool silent = newest.received < echo.at - 5;
    EXPECT_EQ(echo.value, silent ? 0 : newest.value) << "at " << echo.at;
    timed_out += silent && newest.value > 0 ? 1 : 0;
  }
  EXPECT_GT(timed_out, 0);
}

TEST(Timers, ACrashedAgentIsSilentAndStartsAfresh) {
  const auto [rates, prices] =
      Exchange("events: [{at: 20 s, kind: crash, agents: 'flow:f', duration: 10 s}]");
  const auto after = std::ranges::find_if(rates, [](const Sent& rate) { return rate.at >= 20; });
  ASSERT_NE(after, rates.end());
  EXPECT_GE(after->at, 30);
  EXPECT_EQ(after->value, 1);
}

}  // namespace
}  // namespace numsim
