// Event-driven agents, message by message.

#include <stdexcept>

#include "transcript.h"

namespace numsim {
namespace {

// Its handlers are the test's.
template <typename ItsSpec, typename Row>
struct Scripted {
  using Spec = ItsSpec;
  struct Script {
    std::function<void(EventContext&)> start = [](EventContext& /*self*/) {};
    std::function<void(size_t, double, EventContext&)> message = [](size_t, double, EventContext&) {
    };
    std::function<void(EventContext&)> timer = [](EventContext& /*self*/) {};
    std::function<void(EventContext&)> capacity = [](EventContext& /*self*/) {};
  };

  Scripted(const Spec& /*spec*/, const Script* its_script) : script(its_script) {}
  void OnStart(EventContext& self) const { script->start(self); }
  void OnMessage(size_t port, const Row& row, EventContext& self) const {
    script->message(port, std::bit_cast<double>(row), self);
  }
  void OnTimer(EventContext& self) const { script->timer(self); }
  void OnCapacity(EventContext& self) const { script->capacity(self); }

  const Script* script;
};

using ScriptedFlow = Scripted<PathSpec, Price>;
using ScriptedLink = Scripted<LinkSpec, Rate>;

Program Reacting(const ScriptedFlow::Script& flow, const ScriptedLink::Script& link) {
  return [=](MethodContext& context) {
    AgentSet<ScriptedFlow> flows(context, &flow);
    AgentSet<ScriptedLink> links(context, &link);
    while (context.rounds() < 10 && context.alive()) {
      flows.React<Price>();
      links.React<Rate>();
    }
  };
}

constexpr const char* kTwoLinks = R"(
problem: {links: [{name: a, capacity: 6}, {name: b, capacity: 4}], flows: [{name: f, route: [a, b]}]}
algorithm: {asynchronous: true, interval: 100 ms}
)";

const ScriptedLink::Script kEcho = {.message = [](size_t port, double value, EventContext& self) {
  self.Send(port, Price{value});
}};

TEST(Events, APortHasItsOwnMessagesAndATimerItsTag) {
  const ScriptedFlow::Script flow = {
      .start =
          [](EventContext& self) {
            self.SetTimer(0.003, 7);
            self.Send(1, Rate{1});
            self.Send(1, Rate{2});
          },
      .timer = [](EventContext& self) { self.SendAll(Rate{self.tag()}); }};
  EXPECT_EQ(Transcript(Cat(kTwoLinks, "network: {delay: 10 ms}"), Reacting(flow, kEcho)), R"(
0 flow:f > link:b Rate 1: delivered 10
0 flow:f > link:b Rate 2: delivered 10
3 flow:f > link:a Rate 7: delivered 13
3 flow:f > link:b Rate 7: delivered 13
10 link:b > flow:f Price 1: delivered 20
10 link:b > flow:f Price 2: delivered 20
13 link:a > flow:f Price 7: delivered 23
13 link:b > flow:f Price 7: delivered 23
)");
}

// Each message takes the link 30 + 5 ms, so the second and third wait.
TEST(Events, ABusyAgentQueuesWhatArrives) {
  const ScriptedFlow::Script flow = {.start = [](EventContext& self) {
    for (const double value : {1, 2, 3}) self.Send(0, Rate{value});
  }};
  EXPECT_THAT(
      Transcript(
          Cat(kTwoLinks,
              R"(network: {delay: 40 ms, overrides: [{agents: "link:a", compute: 30 ms, compute_per_message: 5 ms}]})"),
          Reacting(flow, kEcho)),
      testing::EndsWith(R"(
75 link:a > flow:f Price 1: delivered 115
110 link:a > flow:f Price 2: delivered 150
145 link:a > flow:f Price 3: delivered 185
)"));
}

TEST(Events, ACrashLosesTimersAndMessagesAndOnlyItsAgentHearsOfAChange) {
  const ScriptedFlow::Script flow = {
      .start = [](EventContext& self) { self.SetTimer(0.4, self.now()); },
      .timer = [](EventContext& self) { self.Send(0, Rate{self.tag()}); }};
  const ScriptedLink::Script link = {
      .capacity = [](EventContext& self) { self.SendAll(Price{self.capacity()}); }};
  EXPECT_EQ(Transcript(Cat(kTwoLinks, R"(
network: {delay: 10 ms}
events:
  - {at: 195 ms, kind: capacity, agents: "link:b", capacity: 3}
  - {at: 200 ms, kind: crash, agents: "flow:f", duration: 50 ms})"),
                       Reacting(flow, link)),
            R"(
195 link:b > flow:f Price 3: lost
650 flow:f > link:a Rate 0.25: delivered 660
)");
}

TEST(Events, APortOpensWhenItsFlowJoins) {
  const ScriptedFlow::Script flow = {.start = [](EventContext& self) { self.Send(1, Rate{1}); }};
  const ScriptedLink::Script link = {.start = [](EventContext& self) { self.SetTimer(0.15); },
                                     .timer =
                                         [](EventContext& self) {
                                           self.SendAll(Price{self.capacity()});
                                           if (self.now() < 0.2) {
                                             self.SetTimer(self.capacity() / 40);
                                           }
                                         }};
  EXPECT_EQ(Transcript(Cat(kTwoLinks, R"(
network: {delay: 10 ms}
events: [{at: 200 ms, kind: join, agents: "flow:f"}])"),
                       Reacting(flow, link)),
            R"(
200 flow:f > link:b Rate 1: delivered 210
250 link:b > flow:f Price 4: delivered 260
300 link:a > flow:f Price 6: delivered 310
)");
}

// For kTwoLinks: the solve starts at 5 s, and the flow is in it from 5.25 s until `end`.
Timing FlowStaysUntil(double end) {
  constexpr size_t kAgents = 6;  // With two relays and the coordinator.
  Timing timing = {.start_seconds = 5,
                   .starts = std::vector<double>(kAgents, 5),
                   .ends = std::vector<double>(kAgents, kInfinity)};
  timing.starts[0] = 5.25;
  timing.ends[0] = end;
  return timing;
}

TEST(Events, AnAgentReactsOnlyFromWhenItJoinsASolveUntilItLeaves) {
  const ScriptedFlow::Script flow = {.start = [](EventContext& self) { self.SetTimer(0); },
                                     .message =
                                         [](size_t port, double value, EventContext& self) {
                                           if (port == 0) self.Send(1, Rate{value});
                                         },
                                     .timer =
                                         [](EventContext& self) {
                                           self.Send(0, Rate{self.now()});
                                           self.SetTimer(0.125);
                                         }};
  EXPECT_EQ(Transcript(Cat(kTwoLinks, "network: {delay: 10 ms}"), Reacting(flow, kEcho),
                       FlowStaysUntil(5.39)),
            R"(
5250 flow:f > link:a Rate 5.25: delivered 5260
5270 flow:f > link:b Rate 5.25: delivered 5280
5260 link:a > flow:f Price 5.25: delivered 5270
5280 link:b > flow:f Price 5.25: delivered 5290
5375 flow:f > link:a Rate 5.375: delivered 5385
5385 link:a > flow:f Price 5.375: delivered 5395
)");
}

TEST(Events, AnAgentThatLeavesWhileItComputesSendsNothing) {
  const ScriptedFlow::Script flow = {.start = [](EventContext& self) { self.Send(0, Rate{1}); }};
  const std::string text = Cat(kTwoLinks, "network: {delay: 10 ms, compute: 50 ms}");
  EXPECT_EQ(Transcript(text, Reacting(flow, {}), FlowStaysUntil(5.31)), R"(
5300 flow:f > link:a Rate 1: delivered 5310
)");
  EXPECT_EQ(Transcript(text, Reacting(flow, {}), FlowStaysUntil(5.29)), "\n");
}

// With no least delay, each arrival needs a window of its own.
TEST(Events, EveryCopyIsHandledOnceAtItsArrivalAndInOrder) {
  for (const char* network :
       {"jitter: 4 ms", "jitter: 9.9 ms", "jitter: 8 ms, distribution: normal"}) {
    const ScriptedFlow::Script flow = {.start = [](EventContext& self) { self.SetTimer(0); },
                                       .timer =
                                           [](EventContext& self) {
                                             self.Send(0, Rate{self.now()});
                                             if (self.now() < 0.5) {
                                               self.SetTimer(0.002 * self.Uniform());
                                             }
                                           }};
    std::vector<double> handled;
    std::vector<double> arrived;
    const ScriptedLink::Script link = {
        .message = [&](size_t, double, EventContext& self) { handled.push_back(self.now()); }};
    RunTraced(Cat(kTwoLinks, "network: {delay: 10 ms, loss: 0.2, duplicate: 0.2, ", network, "}"),
              Reacting(flow, link), [&](const MessageView& m) {
                if (!m.lost()) arrived.push_back(m.message.received);
              });
    std::ranges::sort(arrived);
    EXPECT_GT(arrived.size(), 300);
    EXPECT_EQ(handled, arrived) << network;
  }
}

TEST(Events, AMistakeFailsTheRunAndNamesTheAgent) {
  const auto send = [](EventContext& self) { self.Send(0, Rate{1}); };
  const std::vector<std::pair<const char*, ScriptedFlow::Script>> mistakes = {
      {"flow:f at 0 s threw an exception: no luck",
       {.start = [](EventContext&) { throw std::runtime_error("no luck"); }}},
      {"flow:f at 0 s sent to its port 2, but it has 2 ports",
       {.start = [](EventContext& self) { self.Send(2, Rate{1}); }}},
      {"flow:f at 0 s sent Quote, which the links do not take",
       {.start = [](EventContext& self) { self.SendAll(Quote{}); }}},
      {"flow:f at 0 s set a timer for -1 s",
       {.start = [](EventContext& self) { self.SetTimer(-1); }}},
      {"flow:f at 0 s sets timers in a loop",
       {.start = [](EventContext& self) { self.SetTimer(0); },
        .timer = [](EventContext& self) { self.SetTimer(0); }}},
      {"flow:f at 0 s sends messages in a loop",
       {.start = send, .message = [&](size_t, double, EventContext& self) { send(self); }}},
      {"flow:f at 0 s sends messages in a loop",
       {.start = send,
        .message = [](size_t, double, EventContext& self) { self.SendAll(Rate{1}); }}}};
  for (const auto& [cause, flow] : mistakes) {
    const pb::Result result = RunProgram(kTwoLinks, Reacting(flow, kEcho)).result;
    EXPECT_EQ(result.status(), pb::Result::FAILED) << cause;
    EXPECT_THAT(result.reason(), HasSubstr(cause));
  }
}

struct ReportingFlow {
  using Spec = PathSpec;
  explicit ReportingFlow(const Spec& /*path*/) {}
  void Tick(Outbox<Rate> out) const { out.Send({1}); }
  Price Report() const { return {2}; }
};

struct IdleLink {
  using Spec = LinkSpec;
  explicit IdleLink(const Spec& /*link*/) {}
  void Tick() const {}
};

TEST(Events, AnAgentTicksOnlyFromWhenItJoinsASolveUntilItLeaves) {
  const Program program = [](MethodContext& context) {
    AgentSet<ReportingFlow> flows(context);
    AgentSet<IdleLink> links(context);
    for (int round = 0; round < 10; ++round) {
      flows.Tick<&ReportingFlow::Tick>();
      links.Tick<&IdleLink::Tick>();
    }
  };
  std::vector<double> sent;
  RunTraced(
      Cat(kTwoLinks, "network: {delay: 10 ms}"), program,
      [&](const MessageView& m) { sent.push_back(m.message.sent); }, {}, FlowStaysUntil(5.65));
  // At least three intervals fit in, and each tick sends to two links.
  EXPECT_GE(sent.size(), 6);
  EXPECT_THAT(sent, testing::Each(testing::AllOf(testing::Ge(5.25), testing::Lt(5.65))));
}

struct Doubler {
  Price Decide(const Price& sum) const { return {2 * sum.price}; }
};

// The trip starts with the end of the first round, at 100 ms, and is four messages of 200 ms.
TEST(Events, AnAgentWaitsForATripAndTheTripTakesTime) {
  const Program program = [](MethodContext& context) {
    AgentSet<ReportingFlow> flows(context);
    AgentSet<IdleLink> links(context);
    for (int round = 0; round < 3; ++round) {
      flows.Tick<&ReportingFlow::Tick>();
      links.Tick<&IdleLink::Tick>();
      if (round > 0) continue;
      flows.Step<&ReportingFlow::Report>();
      CoordinatorHandle<Doubler>(context).Consult<&Doubler::Decide>();
    }
  };
  const std::string text = Cat(kTwoLinks, "network: {delay: 200 ms}");
  EXPECT_THAT(Transcript(text, program), HasSubstr("700 relay:1 > flow:f Price 4: delivered 900"));
  int later = 0;
  RunTraced(text, program, [&](const MessageView& m) {
    if (m.type() != "Rate") return;
    EXPECT_TRUE(m.message.sent < 0.1 || m.message.sent >= 0.9) << m.message.sent;
    later += m.message.sent >= 0.9 ? 1 : 0;
  });
  EXPECT_GT(later, 0);
  EXPECT_THAT(
      RunProgram(Cat(text, "\nevents: [{at: 0, kind: split, agents: coordinator}]"), program)
          .result.reason(),
      HasSubstr("coordinator was waiting for relay:1"));
}

}  // namespace
}  // namespace numsim
