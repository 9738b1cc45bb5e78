// Protobuf messages on a transport's control stream.
#pragma once

#include <string>

#include "google/protobuf/message_lite.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/transport/transport.h"

namespace numsim {

inline absl::Status Malformed(const Transport& transport, int sender, const char* what) {
  return absl::UnavailableError(Cat(transport.NameOf(sender), " sent a malformed ", what));
}

// Protobuf would write nothing at all for a message that is too large, so that ends the run.
inline absl::Status SendControl(Transport& transport, int to,
                                const google::protobuf::MessageLite& message) {
  if (absl::Status fits = CheckMessageSize(message.ByteSizeLong()); !fits.ok()) {
    transport.Abort(fits);
    return fits;
  }
  return transport.Send(to, Transport::kControl, message.SerializeAsString());
}

inline absl::Status ReceiveControl(Transport& transport, int from,
                                   google::protobuf::MessageLite& message) {
  NUMSIM_ASSIGN_OR_RETURN(const std::string bytes, transport.Receive(from, Transport::kControl));
  return message.ParseFromString(bytes) ? absl::OkStatus() : Malformed(transport, from, "message");
}

}  // namespace numsim
