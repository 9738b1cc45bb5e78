// The delivery model works a reliable channel out in one go. Here the same channel is written as
// event-driven agents, from docs/network.md, and the two are held against each other.

#include <map>
#include <set>

#include "transcript.h"

namespace numsim {
namespace {

constexpr int kRounds = 6;
constexpr double kDelay = 0.01;

// Answers each complete wave with the next. A Rate carries the number of its wave, and a Price
// acknowledges it. `first_wave` is 0 for the flows, and 1 for the links.
template <typename ItsSpec>
class ChannelEnd {
 public:
  using Spec = ItsSpec;

  ChannelEnd(const Spec& /*spec*/, int first_wave, double first_wait)
      : next_wave_(first_wave), first_wait_(first_wait) {}

  void OnStart(EventContext& self) {
    if (next_wave_ == 0) SendWave(self);
  }

  void OnMessage(size_t port, const Rate& row, EventContext& self) {
    self.Send(port, Price{row.rate});
    heard_[static_cast<int>(row.rate)].insert(port);
    if (heard_[next_wave_ - 1].size() == self.ports() && next_wave_ < 2 * kRounds) SendWave(self);
  }

  void OnMessage(size_t port, const Price& row, EventContext& /*self*/) {
    for (Pending& pending : pending_) {
      pending.acknowledged |= pending.port == port && pending.wave == row.price;
    }
  }

  void OnTimer(EventContext& self) { Attempt(static_cast<size_t>(self.tag()), self); }

 private:
  struct Pending {
    size_t port;
    double wave;
    double wait;
    int attempts = 0;
    bool acknowledged = false;
  };

  void SendWave(EventContext& self) {
    for (size_t port = 0; port < self.ports(); ++port) {
      pending_.push_back({port, static_cast<double>(next_wave_), first_wait_});
      Attempt(pending_.size() - 1, self);
    }
    next_wave_ += 2;
  }

  void Attempt(size_t i, EventContext& self) {
    Pending& pending = pending_[i];
    if (pending.acknowledged) return;
    self.Send(pending.port, Rate{pending.wave});
    if (++pending.attempts > 8) pending.wait = std::min(2 * pending.wait, 1.0);
    self.SetTimer(pending.wait, static_cast<double>(i));
  }

  int next_wave_;
  double first_wait_;
  std::map<int, std::set<size_t>> heard_;
  std::vector<Pending> pending_;
};

template <typename ItsSpec>
struct WaveSender {
  using Spec = ItsSpec;
  WaveSender(const Spec& /*spec*/, double first_wave) : wave(first_wave - 2) {}
  void Send(Outbox<Rate> out) { out.Send({wave += 2}); }
  double wave;
};

// From, to, whether it is an acknowledgement, sent and received; the times in nanoseconds.
using Copy = std::tuple<uint32_t, uint32_t, bool, double, double>;

std::vector<Copy> Play(bool by_events, const std::string& network, double jitter,
                       const OutageList& outages, int seed) {
  const Program program = [&](MethodContext& context) {
    if (!by_events) {
      AgentSet<WaveSender<PathSpec>> flows(context, 0);
      AgentSet<WaveSender<LinkSpec>> links(context, 1);
      for (int round = 0; round < kRounds; ++round) {
        flows.Step<&WaveSender<PathSpec>::Send>();
        links.Step<&WaveSender<LinkSpec>::Send>();
      }
      return;
    }
    const double first_wait = 2 * (kDelay + jitter) + 1e-3;
    AgentSet<ChannelEnd<PathSpec>> flows(context, 0, first_wait);
    AgentSet<ChannelEnd<LinkSpec>> links(context, 1, first_wait);
    while (context.rounds() < 60) {
      flows.React<Rate, Price>();
      links.React<Rate, Price>();
    }
  };
  std::vector<Copy> copies;
  RunTraced(
      Cat("problem: {generate: {family: line, size: 4}}\nseed: ", seed,
          "\nalgorithm: {interval: 1 s, asynchronous: ", by_events ? "true" : "false",
          "}\nnetwork: {delay: ", kDelay, " s, jitter: ", jitter, " s", network, "}"),
      program,
      [&](const MessageView& m) {
        copies.emplace_back(m.message.from, m.message.to, m.type() != "Rate",
                            std::round(1e9 * m.message.sent), std::round(1e9 * m.message.received));
      },
      outages);
  std::ranges::sort(copies);
  return copies;
}

// The two draw differently, so splits stand in for chance: they take both messages and their
// acknowledgements, some for long enough that the wait doubles.
TEST(ReliableChannel, AgreesCopyByCopyWithTheChannelPlayedByEvents) {
  size_t lost_acknowledgements = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    Random random(seed, 0);
    OutageList outages;
    for (int i = 0; i < 12; ++i) {
      pb::Outage& split = *outages.Add();
      split.set_from(random.Uniform(0, 0.6));
      split.set_until(split.from() + (i == 0 ? 0.5 : random.Uniform(0, 0.05)));
      split.add_agents(random.Integer(0, 17));
    }
    const std::vector<Copy> modelled = Play(false, "", 0, outages, seed);
    ASSERT_EQ(modelled, Play(true, "", 0, outages, seed)) << seed;
    lost_acknowledgements += std::ranges::count_if(modelled, [](const Copy& copy) {
      return std::get<2>(copy) && std::get<4>(copy) == kInfinity;
    });
  }
  EXPECT_GT(lost_acknowledgements, 20);
}

TEST(ReliableChannel, AgreesOnAverageUnderLossJitterAndDuplication) {
  std::array<double, 2> messages = {};
  std::array<double, 2> last_arrival = {};
  for (int seed = 1; seed <= 40; ++seed) {
    for (const bool by_events : {false, true}) {
      double last = 0;
      for (const auto& [from, to, ack, sent, received] :
           Play(by_events, ", loss: 0.2, duplicate: 0.1", 0.004, {}, seed)) {
        ++messages[by_events];
        if (received < kInfinity) last = std::max(last, received);
      }
      last_arrival[by_events] += last;
    }
  }
  EXPECT_NEAR(messages[1] / messages[0], 1, 0.02);
  EXPECT_NEAR(last_arrival[1] / last_arrival[0], 1, 0.08);
}

}  // namespace
}  // namespace numsim
