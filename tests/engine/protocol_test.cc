// The channels, the coordinator's tree and the certificate's round, message by message.

#include "numsim/network/network.h"
#include "transcript.h"

namespace numsim {
namespace {

struct WeightFlow {
  using Spec = PathSpec;
  explicit WeightFlow(const Spec& path) : weight(path.terms.weight[0]) {}
  void Send(Outbox<Rate> out) const { out.Send({weight}); }
  Certificate Report() const { return {.utility = weight, .shortfall = weight, .overload = 0}; }
  void Obey(const Price& order, Outbox<Rate> out) const { out.Send({order.price * weight}); }
  void WriteEstimate(Estimate estimate) const { estimate.value = weight; }
  double weight;
};

struct SummingLink {
  using Spec = LinkSpec;
  explicit SummingLink(const Spec& /*link*/) {}
  void Answer(Inbox<Rate> in, Outbox<Price> out) const { out.Send({in.Sum(&Rate::rate)}); }
  void WriteEstimate(Estimate estimate) const { estimate.value = 0.5; }
};

constexpr const char* kOneFlow = R"(
problem: {links: [{name: a, capacity: 6}], flows: [{name: f, route: [a]}]}
)";

constexpr const char* kTwoFlows = R"(
problem:
  links: [{name: a, capacity: 2}]
  flows: [{name: f, route: [a]}, {name: g, route: [a], utility: {weight: 3}}]
network: {delay: 10 ms, overrides: [{agents: "flow:g", delay: 25 ms}]}
)";

void OneRound(MethodContext& context) {
  AgentSet<WeightFlow>(context).Step<&WeightFlow::Send>();
  AgentSet<SummingLink>(context).Step<&SummingLink::Answer>();
}

TEST(LockStep, AnAgentWaitsForItsSlowestNeighbour) {
  EXPECT_EQ(Transcript(kTwoFlows, OneRound), R"(
0 flow:f > link:a Rate 1: delivered 10
0 flow:g > link:a Rate 3: delivered 25
25 link:a > flow:f Price 4: delivered 35
25 link:a > flow:g Price 4: delivered 50
)");
}

// The sender waits for a round trip and 1 ms.
TEST(ReliableChannel, RepeatsUntilItIsAcknowledged) {
  EXPECT_EQ(Transcript(Cat(kOneFlow, R"(
network: {delay: 10 ms}
events: [{at: 0, kind: split, agents: "link:a", duration: 30 ms}])"),
                       OneRound),
            R"(
0 flow:f > link:a Rate 1: lost
21 flow:f > link:a Rate 1: lost
42 flow:f > link:a Rate 1: delivered 52
52 link:a > flow:f Ack: delivered 62
52 link:a > flow:f Price 1: delivered 62
62 flow:f > link:a Ack: delivered 72
)");
}

TEST(ReliableChannel, ALostAcknowledgementCausesADuplicate) {
  OutageList list;
  pb::Outage& outage = *list.Add();
  outage.set_from(0.015);
  outage.set_until(0.0205);
  outage.add_agents(2);
  pb::SolveSetup setup;
  setup.mutable_scenario()->mutable_network()->set_delay(0.01);
  const Outages outages(list);
  ChannelState state;
  MessageLog log;
  EXPECT_EQ(
      Network(setup, outages).SendReliably({.from = 1, .to = 2}, kInfinity, state, log).seconds,
      0.01);
  EXPECT_EQ(log.counts.ShortDebugString(),
            "messages: 4 lost: 1 duplicates: 1 retransmissions: 1 acknowledgements: 2");
}

TEST(ReliableChannel, GivesUpAndSaysWhoWaits) {
  int64_t attempts = 0;
  RunTraced(Cat(kOneFlow, "network: {loss: 1}"), OneRound,
            [&](const MessageView& m) { attempts += m.type() == "Rate" ? 1 : 0; });
  EXPECT_EQ(attempts, 2000);
  EXPECT_THAT(RunText(Cat(kOneFlow, "network: {loss: 1}"))->result.reason(),
              HasSubstr("flow:f was waiting for link:a"));
}

struct Averager {
  Price Decide(const Certificate& sums) const { return {sums.shortfall / sums.utility}; }
};

// `utility` is summed, and `shortfall` is a maximum.
TEST(ReductionTree, MergesOnTheWayUpAndSendsOneOrderDown) {
  const auto program = [](MethodContext& context) {
    AgentSet<WeightFlow> flows(context);
    flows.Step<&WeightFlow::Report>();
    CoordinatorHandle<Averager>(context).Consult<&Averager::Decide>();
    flows.Step<&WeightFlow::Obey>();
  };
  EXPECT_EQ(Transcript(kTwoFlows, program), R"(
0 flow:f > relay:1 Certificate 1 0 0 1 0 0 0: delivered 10
0 flow:g > relay:1 Certificate 3 0 0 3 0 0 0: delivered 25
25 relay:1 > coordinator Certificate 4 0 0 3 0 0 0: delivered 35
35 coordinator > relay:1 Price 0.75: delivered 45
35 coordinator > relay:2 Price 0.75: delivered 45
45 relay:1 > flow:f Price 0.75: delivered 55
45 relay:1 > flow:g Price 0.75: delivered 70
45 relay:2 > link:a Price 0.75: delivered 55
55 flow:f > link:a Rate 0.75: delivered 65
70 flow:g > link:a Rate 2.25: delivered 95
)");
}

// The rates 1 and 3 overload the link twice over, so 0.5 and 1.5 are certified. At the price 0.5
// the flows would take 2 and 4, the latter at its bound of twice the capacity. So their terms of
// the dual bound are ln 2 - 1 and 3 ln 4 - 2, and the link's is 1.
TEST(Certifier, MakesRatesFeasibleAndAddsUpTheGap) {
  const auto program = [](MethodContext& context) {
    AgentSet<WeightFlow> flows(context);
    AgentSet<SummingLink> links(context);
    Certifier(context).Continue(flows, links);
  };
  EXPECT_THAT(Transcript(Cat(kTwoFlows, "limits: {rounds: 1}"), program), testing::StartsWith(R"(
0 link:a > flow:f Opening 2 1: delivered 10
0 link:a > flow:g Opening 2 1: delivered 25
10 flow:f > link:a Rate 1: delivered 20
25 flow:g > link:a Rate 3: delivered 50
50 link:a > flow:f Quote 0.5 2: delivered 60
50 link:a > flow:g Quote 0.5 2: delivered 75
50 link:a > relay:2 Certificate 0 1 0 -inf 0 1 2: delivered 60
60 relay:2 > coordinator Certificate 0 1 0 -inf 0 1 2: delivered 70
60 flow:f > relay:1 Certificate -0.6931 -0.3069 1 0 0 0 -inf: delivered 70
75 flow:g > relay:1 Certificate 1.216 2.159 3 0 0 0 -inf: delivered 100
100 relay:1 > coordinator Certificate 0.5232 1.852 4 0 0 0 -inf: delivered 110
110 coordinator > relay:1 Verdict 0 1 0 0: delivered 120
)"));
}

}  // namespace
}  // namespace numsim
