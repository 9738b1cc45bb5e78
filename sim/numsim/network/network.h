// The emulated network: what becomes of a message between two agents.
//
// A channel is netem, as in Linux's sch_netem.c, followed by the geographic delay. Every draw is a
// hash of the seed, the two agents and the message's key, so it does not matter which process works
// it out.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "numsim/base/random.h"
#include "numsim/control.pb.h"
#include "numsim/network/outages.h"

namespace numsim {

// Whether steps and messages take no time, and all messages arrive once.
bool IsIdeal(const pb::Network& network);

// Whether a solve must follow its messages one by one.
bool IsTimed(const pb::SolveSetup& setup);

// The long-run share of messages that a channel with these settings loses.
double MeanLoss(const pb::Network& network);

// What a message with this many numbers weighs on the emulated network.
inline double MessageBytes(double numbers) { return 32 + 8 * numbers; }

// The messages that a channel holds.
struct ChannelQueue {
  double last_departure = 0;
  std::vector<double> departures;  // Under a limit: a heap, with the earliest on top.
};

// What a channel remembers between messages.
struct ChannelState {
  ChannelQueue queue;
  bool bad = false;
  bool bad_backwards = false;  // For acknowledgements.
};

// The keys of messages that are no part of a method's steps start here.
inline constexpr int64_t kFirstEventKey = int64_t{1} << 60;
inline constexpr int64_t kFirstRestartKey = int64_t{2} << 60;
inline constexpr int64_t kFirstCheckKey = int64_t{3} << 60;
// Events and checks are counted from each solve's start, but solves must not repeat their draws.
inline int64_t KeysBefore(const pb::SolveSetup& setup) {
  return (setup.first_wave() & 0xfffffff) << 32;
}

struct Message {
  uint32_t from;
  uint32_t to;
  int64_t key;  // Differs between the messages of one channel, as a wave's number does.
  double sent;
  double numbers;           // How many it carries.
  double distance_seconds;  // On a geographic network.
};

// Takes the counts, and each copy's fate if `transits` is set.
struct MessageLog {
  pb::MessageCounts counts;
  pb::Transits* transits = nullptr;
};

// The arrivals of a message and of its duplicate, in order. Infinity stands for none.
struct Copies {
  double first;
  double second;
  double queued = 0;  // The part of the first's time that the channel's rate added.
};

struct ReliableArrival {
  double seconds;  // Of the first copy, or infinity.
  bool gave_up;    // None arrived, although the sender made every attempt.
};

// How long an agent takes.
struct ComputeTime {
  double per_step = 0;
  double per_message = 0;
};

class Network {
 public:
  Network(const pb::SolveSetup& setup, const Outages& outages);

  // Whether any channel needs its ChannelState.
  bool stateful() const { return stateful_; }
  const Outages& outages() const { return outages_; }
  // No step can lead to an arrival sooner than this after its start.
  double least_delay() const { return least_delay_; }

  const ComputeTime& ComputeOf(uint32_t agent) const {
    return profiles_[compute_of_.empty() ? 0 : static_cast<uint8_t>(compute_of_[agent])].compute;
  }

  Copies SendOnce(const Message& message, ChannelState& state, MessageLog& log) const;

  // Sends again until a copy is acknowledged, but not from the time `until` on.
  ReliableArrival SendReliably(const Message& message, double until, ChannelState& state,
                               MessageLog& log) const;

 private:
  // The settings of pb::Network, with the defaults worked out.
  struct Profile {
    explicit Profile(const pb::Network& settings);
    double LeastDelay() const;
    double FirstWait(const Message& message) const;

    double delay, jitter, loss, duplicate, reorder, seconds_per_byte;
    double to_bad, to_good, bad_loss, good_loss;
    size_t limit;  // 0 for none.
    pb::Network::Distribution distribution;
    bool lossy;
    ComputeTime compute;
  };

  const Profile& ProfileOf(const Message& message) const;
  Random DrawsOf(const Message& message) const;
  Copies Transmit(const Message& message, const Profile& profile, ChannelQueue& queue, bool& bad,
                  Random& random) const;
  Copies Enqueue(const Message& message, const Profile& profile, ChannelQueue& queue,
                 Random& random) const;

  uint64_t seed_;
  std::vector<Profile> profiles_;
  const std::string& channel_of_;  // Each is by agent, or empty.
  const std::string& compute_of_;
  const Outages& outages_;
  bool stateful_ = false;
  double least_delay_ = 0;
};

}  // namespace numsim
