// Counts, times and records the messages of steps and trips, on reliable channels. The rows
// themselves travel through the message store, so loss and delay change no answer.
//
// An agent's clock moves to its latest arrival, then on by its compute time for each message, and
// by that for a step before it sends.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "numsim/engine/messaging/recorder.h"
#include "numsim/engine/state/active_ports.h"
#include "numsim/engine/state/clocks.h"

namespace numsim {

// Agents with consecutive numbers that each exchange a message with one peer.
struct AgentRange {
  uint32_t first_agent;
  size_t size;
  // An agent with no rows has no message.
  absl::FunctionRef<std::span<const double>(size_t agent)> rows;
  double* clocks;  // If the worker is timed.
  const double* distance_seconds = nullptr;
  enum Coverage { kSome, kAll, kSameRow } coverage = kAll;
};

// Messages to one agent.
struct Arrivals {
  double latest;
  uint32_t count;
};

class DeliveryModel {
 public:
  // With `wiring`, dormant ports carry nothing.
  DeliveryModel(WorkerState& worker, Recorder& recorder, const ActiveWiring* wiring);

  Recorder& recorder() const { return recorder_; }
  Clocks& clocks() { return clocks_; }

  Wave NextWave(const RowType& type);
  // The next waves belong to this round, and count their keys from `key`. So what becomes of a
  // check's messages does not depend on when the simulator works them out.
  void StartCheck(int64_t key) {
    next_key_ = key;
    round_of_check_ = worker_.round;
  }

  // Whether the rows of a wave are looked at.
  bool inspects() const { return worker_.timed || recorder_.recording(); }

  // The agent's clock after it has taken those messages in, and after a step.
  double AfterArrivals(uint32_t agent, double clock, const Arrivals& arrivals) const {
    return std::max(clock, arrivals.latest) +
           arrivals.count * worker_.network.ComputeOf(agent).per_message;
  }
  double AfterStep(uint32_t agent, double clock) const {
    return clock + worker_.network.ComputeOf(agent).per_step;
  }
  // Moves the clocks of the group's agents past a step.
  void Compute(const Group& group);

  // Records what the role sent its neighbours.
  void RecordSent(const Wave& wave, Role role, const double* rows) const;
  // Each of the group's agents waits for its neighbours, whose `times` are by row.
  void Arrive(const Wave& wave, Group& group, const double* times);

  Arrivals ToPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer);
  void FromPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                double sent);

  // The first message to this process's agents or relays that its channel gave up on, and the
  // first that was sent but did not arrive, for whatever reason.
  std::optional<pb::Stall> FirstGivenUp() const { return First(&GroupChannels::given_up); }
  std::optional<pb::Stall> FirstMissing() const { return First(&GroupChannels::missing); }
  void ForgetStalls();

 private:
  class Transits;

  struct alignas(64) GroupChannels {
    // To its relay and its hubs' members, by their two ends.
    absl::flat_hash_map<uint64_t, ChannelState> states;
    std::optional<pb::Stall> given_up;
    std::optional<pb::Stall> missing;
  };

  std::optional<pb::Stall> First(std::optional<pb::Stall> GroupChannels::*which) const;
  // `end` is when the sender leaves.
  double SendReliably(const Message& message, double end, ChannelState& state, Group& group);
  Arrivals WithPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                    std::optional<double> sent);
  void RecordBlock(const Wave& wave, pb::TraceEntry::Kind kind, const AgentRange& range,
                   uint32_t peer, Group& group) const;
  pb::TraceEntry EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first, size_t agents,
                         uint32_t peer) const;

  WorkerState& worker_;
  Recorder& recorder_;
  const ActiveWiring* wiring_;
  Clocks clocks_{worker_};
  int64_t next_key_ = worker_.setup.first_wave();
  std::optional<int64_t> round_of_check_;
  std::array<std::vector<ChannelState>, 2> states_;  // By role and contact, if needed.
  std::vector<GroupChannels> groups_;                // By number.
};

}  // namespace numsim
