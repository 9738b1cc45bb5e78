// The compressed frames that a trace is made of.
#pragma once

#include <string_view>

#include "numsim/trace.pb.h"

namespace numsim {

pb::TraceRecord Pack(const pb::TraceEntry& entry, const google::protobuf::Message& content);

// False if the frame is damaged.
bool Unpack(std::string_view frame, google::protobuf::Message& content);

}  // namespace numsim
