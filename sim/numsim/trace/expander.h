// Turns stored waves into messages with their payloads, a bounded piece at a time.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "numsim/trace/reader.h"

namespace numsim {

struct TracedMessage {
  uint32_t from;
  uint32_t to;
  double sent = 0;
  double received = 0;
  pb::Transits::Fate fate = pb::Transits::DELIVERED;
  bool ack = false;
  uint32_t position = 0;  // Among its wave's transits.
  uint32_t values = 0;
  size_t first_value = 0;
};

// Successive messages of one wave, in the order of sending.
struct TracedWave {
  pb::TraceEntry about;
  std::vector<std::string> columns;
  std::vector<TracedMessage> messages;
  std::vector<double> values;

  std::span<const double> Payload(const TracedMessage& m) const {
    return std::span(values).subspan(m.first_value, m.values);
  }
  std::string_view Type(const TracedMessage& m) const {
    return m.ack ? kAckType : std::string_view(about.type());
  }
};

// It gives only the messages that pass the reader's query. A wave ends at its first damaged frame.
class Expander {
 public:
  explicit Expander(TraceReader& reader) : reader_(reader), agents_(reader.agents()) {}

  // Moves on to the trace's next piece that has messages, or returns false.
  bool Next();
  const TracedWave& piece() const { return piece_; }

  // The messages of a timed wave as they are stored, which is faster than in order. During a visit,
  // piece() has that message's payload.
  void ForEachTransit(const StoredWave& wave, absl::FunctionRef<void(const TracedMessage&)> visit);

 private:
  using Entries = std::span<const pb::TraceEntry* const>;

  // Where an agent's rows are in the piece's values.
  struct Rows {
    size_t first;
    uint32_t size;
  };

  void Begin(const StoredWave& wave);
  // Each returns whether the wave has more.
  bool TakeUntimedPiece();
  bool TakeTimedPiece();
  bool LoadRows(Entries blocks);
  bool ReadTransits(absl::FunctionRef<void(const TracedMessage&)> visit);
  void AttachRows(TracedMessage& message, TracedChannel channel = {});

  TraceReader& reader_;
  AgentList& agents_;
  StoredWave stored_;
  TracedWave piece_;
  pb::TraceEntry::Kind block_kind_ = pb::TraceEntry::TO_PEER;
  absl::flat_hash_map<uint32_t, Rows> rows_;
  bool more_ = false;
  // How far the wave has been given: an untimed one by blocks, and a timed one by messages.
  size_t next_block_ = 0;
  std::optional<TracedMessage> last_given_;
  uint32_t transits_ = 0;  // Of the whole wave, once it has been read.
};

}  // namespace numsim
