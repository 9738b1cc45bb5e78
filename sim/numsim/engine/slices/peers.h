// Exchanges in which all processes of a run take part. Each throws Disconnected if one is lost.
#pragma once

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/model/slice.h"
#include "numsim/transport/control.h"

namespace numsim {

class Peers {
 public:
  explicit Peers(Transport& transport) : transport_(&transport) {}

  int rank() const { return transport_->rank(); }
  int size() const { return transport_->size(); }
  int first_worker() const { return transport_->first_worker(); }

  void Send(int to, std::string bytes) const {
    Check(transport_->Send(to, Transport::kBatches, std::move(bytes)));
  }
  std::string Receive(int from) const {
    absl::StatusOr<std::string> bytes = transport_->Receive(from, Transport::kBatches);
    Check(bytes.status());
    return *std::move(bytes);
  }

  void Send(int to, const google::protobuf::MessageLite& message) const {
    Check(CheckMessageSize(message.ByteSizeLong()));
    Send(to, message.SerializeAsString());
  }
  template <typename Message>
  Message Receive(int from) const {
    Message message;
    Require(message.ParseFromString(Receive(from)), from);
    return message;
  }

  // Sends each rank its message, and has `take` get those that come, in the order of rank.
  template <typename Message>
  void AllToAll(std::vector<Message> messages,
                std::type_identity_t<absl::FunctionRef<void(int, Message&)>> take) const {
    for (int to = 0; to < size(); ++to) {
      if (to != rank()) Send(to, std::exchange(messages[to], {}));
    }
    for (int from = 0; from < size(); ++from) {
      Message message = from == rank() ? std::move(messages[from]) : Receive<Message>(from);
      take(from, message);
    }
  }

  // Of what `sender` has sent.
  void Require(bool sound, int sender) const {
    if (!sound) Check(Malformed(*transport_, sender, "part of the problem"));
  }

 private:
  static void Check(const absl::Status& status) {
    if (!status.ok()) throw Disconnected{status};
  }

  Transport* transport_;
};

}  // namespace numsim
