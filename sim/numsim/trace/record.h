// The compressed frames that a trace is made of.
#pragma once

#include <span>
#include <string_view>

#include "numsim/base/row.h"
#include "numsim/formats/io/file.h"
#include "numsim/trace.pb.h"

namespace numsim {

inline constexpr const char* kTraceIndex = "trace.index";
inline constexpr const char* kTraceData = "trace.data";

struct TraceFiles {
  static TraceFiles In(const Path& folder) { return {folder / kTraceIndex, folder / kTraceData}; }

  Path index;
  Path data;
};

pb::TraceRecord Pack(const pb::TraceEntry& entry, const google::protobuf::Message& content);

// An entry for agents first..last, with no data yet.
pb::TraceEntry WaveEntry(pb::TraceEntry::Kind kind, int64_t wave, int64_t round,
                         const RowType& type, uint32_t first, uint32_t last);

// Gives these rows to the messages at the end of `transits` that have no payload yet.
void AttachPayload(const RowType& type, std::span<const double> rows, pb::Transits& transits);

// False if the frame is damaged.
bool Unpack(std::string_view frame, google::protobuf::Message& content);

}  // namespace numsim
