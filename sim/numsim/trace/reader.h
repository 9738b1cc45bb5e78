// Reads a trace wave by wave, unpacking only the frames that concern the chosen agents.
#pragma once

#include <cstdint>
#include <fstream>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "numsim/base/ragged.h"
#include "numsim/formats/io/file.h"
#include "numsim/trace.pb.h"
#include "numsim/trace/filter.h"
#include "numsim/trace/record.h"

namespace numsim {

// A wave as it is stored.
struct StoredWave {
  pb::TraceEntry about;
  std::vector<std::pair<pb::TraceEntry, pb::Block>> blocks;
  std::vector<pb::Transits> transits;
};

struct TracedMessage {
  uint32_t from;
  uint32_t to;
  double sent = 0;
  double received = 0;
  pb::Transits::Fate fate = pb::Transits::DELIVERED;
  bool ack = false;
  size_t first_value = 0;
  size_t values = 0;
};

// A wave, message by message, in the order of sending.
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

class TraceReader {
 public:
  enum Ending { kWhole, kCapped, kCutOff };

  // kNotFound if there are no such files.
  static absl::StatusOr<TraceReader> Open(const TraceFiles& files, const TraceFilter& query);

  // Whether all that the query asks for was to be recorded, and fitted under the cap.
  bool Covers() const;
  Ending ending() const { return ending_; }
  // Of the last wave that can be read.
  int64_t last_round() const { return entries_.back().round(); }
  // The round of the first wave that reading has passed over, because its data is damaged.
  std::optional<int64_t> damaged_round() const { return damaged_round_; }
  // Of all waves that were recorded, whatever the query. It has kAckType if a wave can hold any.
  std::set<std::string> Types() const;

  // Those of the wave that was read last. Each solve has a roster, and they are numbered in order.
  size_t roster_number() const { return roster_entry_; }
  const Names& names() const { return names_; }
  const pb::Roster& roster() const { return roster_; }

  // Each moves on to the next wave that passes the query, or returns false.
  bool Next(StoredWave& wave);
  bool Next(TracedWave& wave);
  // Pairs the messages of the wave that was read last with their payloads.
  void Expand(const StoredWave& stored, TracedWave& wave) const;
  void Rewind();

 private:
  // A path of a flow, in one period, on one link.
  struct Hop {
    uint32_t flow;
    uint32_t link;
    uint32_t lane;  // Within the flow.
    uint32_t period;

    bool operator<(const Hop& other) const {
      return std::tie(flow, link, lane) < std::tie(other.flow, other.link, other.lane);
    }
  };

  TraceReader() = default;
  bool Load(const pb::TraceEntry& entry, google::protobuf::Message& content);
  absl::Status ReviewAgents();
  absl::Status TakeRoster(const pb::TraceEntry& entry);
  bool Concerns(const pb::TraceEntry& entry) const;
  void SkipDamaged(const pb::TraceEntry& entry);

  class Expander;

  TraceFilter query_;
  TraceFilter recorded_;
  std::ifstream data_;
  std::vector<pb::TraceEntry> entries_;
  size_t next_ = 0;
  Ending ending_ = kCutOff;
  int64_t capped_round_ = 0;
  std::optional<int64_t> damaged_round_;
  size_t roster_entry_ = 0;
  bool has_agents_ = true;  // Every agent of the query was recorded.
  pb::Roster roster_;
  Names names_;
  std::vector<bool> chosen_;        // By agent.
  std::vector<uint32_t> involved_;  // The chosen and their neighbours, in order.
  std::vector<Hop> hops_;           // Those with a chosen end, in order.
};

}  // namespace numsim
