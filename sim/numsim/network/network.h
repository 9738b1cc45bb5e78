// The emulated network: what becomes of a message between two agents.
//
// Every draw is a hash of the seed, the two agents and the wave, so it does not matter which
// process works it out.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "numsim/base/random.h"
#include "numsim/control.pb.h"
#include "numsim/network/outages.h"

namespace numsim {

// Whether messages take no time and all arrive once.
bool IsIdeal(const pb::Network& network);

// Whether a solve must follow its messages one by one.
bool IsTimed(const pb::SolveSetup& setup);

// The long-run share of messages that a channel with these settings loses.
double MeanLoss(const pb::Network& network);

// What a message with this many numbers weighs on the emulated network.
inline double MessageBytes(double numbers) { return 32 + 8 * numbers; }

// What a channel remembers between messages. Its receiver keeps it.
struct ChannelState {
  double busy_until = 0;
  bool bad = false;
  bool bad_backwards = false;  // For acknowledgements.
};

struct Message {
  uint32_t from;
  uint32_t to;
  int64_t wave;
  double sent;
  double numbers;           // How many it carries.
  double distance_seconds;  // On a geographic network.
};

// Takes the counts, and each copy's fate if `transits` is set.
struct MessageLog {
  pb::MessageCounts counts;
  pb::Transits* transits = nullptr;
};

class Network {
 public:
  Network(const pb::SolveSetup& setup, const Outages& outages);

  // Whether any channel needs its ChannelState.
  bool stateful() const { return stateful_; }
  const Outages& outages() const { return outages_; }

  // Returns when the first copy arrives, or infinity.
  double SendOnce(const Message& message, ChannelState& state, MessageLog& log) const;

  // Sends again until a copy is acknowledged. Returns when the first copy arrives, or, if the
  // channel gives up before any does, minus the time at which it does so.
  double SendReliably(const Message& message, ChannelState& state, MessageLog& log) const;

 private:
  // The settings of pb::Network, with the defaults worked out.
  struct Profile {
    explicit Profile(const pb::Network& settings);
    double delay, jitter, loss, duplicate, reorder, seconds_per_byte;
    double to_bad, to_good, bad_loss, good_loss;
    pb::Network::Distribution distribution;
    bool lossy;
  };

  // The arrivals of a message and of its duplicate, in order. Infinity stands for none.
  struct Copies {
    double first;
    double second;
  };

  const Profile& ProfileOf(const Message& message) const;
  Random DrawsOf(const Message& message) const;
  Copies Transmit(const Message& message, const Profile& profile, double& busy_until, bool& bad,
                  Random& random) const;

  uint64_t seed_;
  std::vector<Profile> profiles_;
  const std::string& profile_of_;  // By agent, or empty.
  const Outages& outages_;
  bool stateful_ = false;
};

}  // namespace numsim
