// For one role's asynchronous agents: each port's copy of the newest row of each type that has
// reached it. This is what an Inbox reads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "numsim/engine/events/calendar.h"

namespace numsim {

class PortBuffers {
 public:
  explicit PortBuffers(size_t ports) : ports_(ports) {}

  bool empty() const { return by_type_.empty(); }

  // By port. They never move. Rows of a type that was never asked for are dropped.
  const double* Rows(uint8_t type, size_t columns) {
    if (type >= by_type_.size()) by_type_.resize(type + 1);
    Buffer& buffer = by_type_[type];
    if (buffer.columns == 0) {
      buffer = {columns, std::vector<double>(ports_ * columns), std::vector<Stamp>(ports_)};
    }
    return buffer.rows.data();
  }

  // A row that was overtaken is dropped.
  void Receive(uint32_t port, const Event& message, const double* row) {
    if (message.type >= by_type_.size() || by_type_[message.type].columns == 0) return;
    Buffer& buffer = by_type_[message.type];
    if (message.sequence > buffer.stamps[port].sequence) {
      buffer.Set(port, row, {message.time, message.sequence});
    }
  }

  // A row from a step, which never times out. Rows() must have been asked for the type.
  void ReceiveForGood(uint32_t port, uint8_t type, const double* row) {
    Buffer& buffer = by_type_[type];
    buffer.Set(port, row, {kInfinity, buffer.stamps[port].sequence});
  }

  // Those of the ports first..end whose rows arrived up to that time then hold zeros.
  void Forget(uint32_t first, uint32_t end, double until) {
    for (Buffer& buffer : by_type_) {
      for (uint32_t port = first; port < end && buffer.columns > 0; ++port) {
        double& heard = buffer.stamps[port].heard;
        if (heard > until || heard == -kInfinity) continue;
        heard = -kInfinity;
        std::fill_n(&buffer.rows[port * buffer.columns], buffer.columns, 0.0);
      }
    }
  }

  // Whether no row has reached it since that time.
  bool SilentSince(uint32_t port, double seconds) const {
    return std::ranges::none_of(by_type_, [&](const Buffer& buffer) {
      return buffer.columns > 0 && buffer.stamps[port].heard >= seconds;
    });
  }

 private:
  struct Stamp {
    double heard = -kInfinity;
    uint32_t sequence = 0;
  };

  struct Buffer {
    void Set(uint32_t port, const double* row, const Stamp& stamp) {
      std::copy_n(row, columns, &rows[port * columns]);
      stamps[port] = stamp;
    }

    size_t columns = 0;
    std::vector<double> rows;
    std::vector<Stamp> stamps;
  };

  size_t ports_;
  std::vector<Buffer> by_type_;
};

}  // namespace numsim
