// The compressed frames that a trace is made of.
#pragma once

#include <string_view>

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

// False if the frame is damaged.
bool Unpack(std::string_view frame, google::protobuf::Message& content);

}  // namespace numsim
