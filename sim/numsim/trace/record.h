// The compressed frames that a trace is made of.
#pragma once

#include <cstdint>
#include <fstream>
#include <numeric>
#include <span>
#include <string>

#include "numsim/base/row.h"
#include "numsim/formats/io/file.h"
#include "numsim/trace.pb.h"

namespace numsim {

inline constexpr const char* kTraceIndex = "trace.index";
inline constexpr const char* kTraceData = "trace.data";
inline constexpr const char* kExcerptIndex = "excerpt.index";
inline constexpr const char* kExcerptData = "excerpt.data";

// Of more solves, an excerpt takes an even sample, or each would get less than a round.
inline constexpr size_t kMostExcerptSolves = 200;

struct TraceFiles {
  static TraceFiles In(const Path& folder) { return {folder / kTraceIndex, folder / kTraceData}; }
  static TraceFiles ExcerptIn(const Path& folder) {
    return {folder / kExcerptIndex, folder / kExcerptData};
  }

  Path index;
  Path data;
  // If it is not 0, a writer keeps only the start of each solve. The nth gets
  // start_bytes / min(n, kMostExcerptSolves).
  double start_bytes = 0;
};

inline bool IsRoster(const pb::TraceEntry& entry) {
  return entry.kind() == pb::TraceEntry::ROSTER || entry.kind() == pb::TraceEntry::ROSTER_PART;
}

inline uint64_t SumOf(const google::protobuf::RepeatedField<uint32_t>& counts) {
  return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
}

pb::TraceRecord Pack(const pb::TraceEntry& entry, const google::protobuf::Message& content);

// An entry for agents first..last, with no data yet.
pb::TraceEntry WaveEntry(pb::TraceEntry::Kind kind, int64_t wave, int64_t round,
                         const RowType& type, uint32_t first, uint32_t last);

// Gives these rows to the messages at the end of `transits` that have no payload yet.
void AttachPayload(const RowType& type, std::span<const double> rows, pb::Transits& transits);

// Reads a trace's data.
class FrameFile {
 public:
  explicit FrameFile(const Path& data) : data_(data, std::ios::binary) {}

  // Empty if it cannot be read.
  std::string Frame(const pb::TraceEntry& entry);
  // More than INT32_MAX if the frame is damaged.
  uint64_t UnpackedBytes(const pb::TraceEntry& entry);
  // False if the frame is damaged.
  bool Load(const pb::TraceEntry& entry, google::protobuf::Message& content);

 private:
  std::ifstream data_;
};

}  // namespace numsim
