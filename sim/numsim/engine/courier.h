// Counts, times and records every message. The rows themselves travel through the mailroom,
// whatever the emulated network does to them, so under lock-step faults change no answer.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/engine/briefing.h"
#include "numsim/engine/site.h"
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
struct Party {
  uint32_t first_agent;
  size_t size;
  // An agent with no rows has no message.
  absl::FunctionRef<std::span<const double>(size_t agent)> rows;
  double* clocks;  // If the site is timed.
  const double* distance_seconds = nullptr;
  enum Coverage { kSome, kAll, kSameRow } coverage = kAll;
};

class Courier {
 public:
  explicit Courier(Site& site);

  // Every process numbers the same waves.
  Wave NextWave(const RowType& type);
  int64_t waves() const { return next_wave_; }
  void StopRecording() { filter_.reset(); }
  // Whether the rows of such a wave are looked at.
  bool inspects() const { return site_.timed || filter_.has_value(); }

  // Notes what the squad sent its neighbours. In a tick, `times` says who did.
  void RecordSent(const Wave& wave, Squad& squad, const double* rows, const double* times) const;

  // Lock-step: each of the squad's agents waits for its neighbours, whose `times` are by row.
  void Arrive(const Wave& wave, Squad& squad, const double* times);

  // Asynchronous: calls arrive(agent, arrivals), with a time or infinity for each contact.
  void ArriveIfLucky(const Wave& wave, Squad& squad, const double* times,
                     absl::FunctionRef<void(uint32_t, std::span<const double>)> arrive);

  // Returns when the last message is in.
  double ToPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer) const;
  void FromPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer,
                double sent) const;

 private:
  class Transits;

  Interest InterestIn(uint32_t agent) const;
  Message Incoming(const Wave& wave, const Squad& squad, uint32_t agent, uint32_t contact,
                   const double* times) const;
  ChannelState& StateOf(Role role, uint32_t contact, ChannelState& scratch);
  double SendReliably(const Message& message, ChannelState& state, Squad& squad) const;
  double WithPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer,
                  std::optional<double> sent) const;
  void RecordBlock(const Wave& wave, pb::TraceEntry::Kind kind, const Party& party, uint32_t peer,
                   Squad& squad) const;
  pb::TraceEntry EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first, size_t agents,
                         uint32_t peer) const;

  Site& site_;
  int64_t next_wave_;
  std::optional<TraceFilter> filter_;
  std::array<std::vector<ChannelState>, 2> states_;  // By role and contact, if needed.
};

}  // namespace numsim
