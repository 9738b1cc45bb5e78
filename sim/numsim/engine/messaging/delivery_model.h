// Counts, times and records every message. The rows themselves travel through the message store,
// whatever the emulated network does to them, so under lock-step faults change no answer.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/state/worker_state.h"
#include "numsim/trace/filter.h"

namespace numsim {

// One step's messages of one type.
struct Wave {
  int64_t number;
  int64_t round;
  const RowType* type;
  bool recorded;
};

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

class DeliveryModel {
 public:
  explicit DeliveryModel(WorkerState& worker);

  // Every process numbers the same waves.
  Wave NextWave(const RowType& type);
  int64_t waves() const { return next_wave_; }
  void StopRecording() { filter_.reset(); }
  // Whether the rows of such a wave are looked at.
  bool inspects() const { return worker_.timed || filter_.has_value(); }

  // Records what the role sent its neighbours. If `times` is set, an agent with NaN sent nothing.
  void RecordSent(const Wave& wave, Role role, const double* rows, const double* times) const;

  // Lock-step: each of the group's agents waits for its neighbours, whose `times` are by row.
  void Arrive(const Wave& wave, Group& group, const double* times);

  // Asynchronous: calls arrive(agent, arrivals), with a time or infinity for each contact.
  void ArriveUnreliably(const Wave& wave, Group& group, const double* times,
                        absl::FunctionRef<void(uint32_t, std::span<const double>)> arrive);

  // Returns when the last message is in.
  double ToPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer) const;
  void FromPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                double sent) const;

 private:
  class Transits;

  TraceRole TraceRoleOf(uint32_t agent) const;
  Message Incoming(const Wave& wave, const Group& group, uint32_t agent, uint32_t contact,
                   const double* times) const;
  ChannelState& StateOf(Role role, uint32_t contact, ChannelState& scratch);
  double SendReliably(const Message& message, ChannelState& state, Group& group) const;
  double WithPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                  std::optional<double> sent) const;
  void RecordBlock(const Wave& wave, pb::TraceEntry::Kind kind, const AgentRange& range,
                   uint32_t peer, Group& group) const;
  pb::TraceEntry EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first, size_t agents,
                         uint32_t peer) const;

  WorkerState& worker_;
  int64_t next_wave_;
  std::optional<TraceFilter> filter_;
  std::array<std::vector<ChannelState>, 2> states_;  // By role and contact, if needed.
};

}  // namespace numsim
