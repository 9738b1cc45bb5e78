// A group's pending events, in flat arrays. Simulated time is cut into cells of equal length, and
// an event is filed under its cell, so that most are never compared with another agent's.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "numsim/base/math.h"

namespace numsim {

struct Event {
  // Of one agent's events at one time, they are taken in this order.
  enum Kind : uint8_t { kStart, kCapacity, kMessage, kTimer, kTick, kSnapshot, kWake };

  bool operator<(const Event& other) const {
    return std::tie(time, kind, from, sequence, port) <
           std::tie(other.time, other.kind, other.from, other.sequence, other.port);
  }

  double time;
  Kind kind;
  uint8_t type = 0;  // Of a message, as EventDelivery numbers them.
  uint16_t columns = 0;
  uint32_t to = 0;  // An agent's number.
  // Of a message: which of the agent's ports. Of a timer: which of its objects.
  uint32_t port = 0;
  uint32_t from = 0;
  uint32_t sequence = 0;  // Counts what its sender has sent or set.
  uint32_t row = 0;       // Where its numbers start. A timer has its tag.
};

struct EventList {
  void Add(const Event& event, const double* row) {
    events.emplace_back(event).row = static_cast<uint32_t>(values.size());
    for (size_t i = 0; i < event.columns; ++i) values.push_back(row[i]);
  }
  const double* RowOf(const Event& event) const { return values.data() + event.row; }
  void Clear() {
    events.clear();
    values.clear();
  }

  std::vector<Event> events;
  std::vector<double> values;
};

struct Moment {
  bool operator<(const Moment& other) const {
    return std::tie(cell, time) < std::tie(other.cell, other.time);
  }

  int64_t cell = INT64_MAX;
  double time = kInfinity;
};

class Calendar {
 public:
  void Add(int64_t cell, const Event& event, const double* row);

  // The first cell that has events, and the earliest of them.
  Moment Next() const {
    return cells_.empty() ? Moment()
                          : Moment{cells_.begin()->first, cells_.begin()->second.earliest};
  }
  size_t NextSize() const { return cells_.empty() ? 0 : cells_.begin()->second.list.events.size(); }

  // Replaces `due` by that cell's events before `end`, in no order.
  void TakeNext(double end, EventList& due);

 private:
  struct Cell {
    EventList list;
    double earliest = kInfinity;
    double latest = -kInfinity;
    int parts_taken = 0;
    bool heap = false;  // Once many parts have been taken, with the earliest on top.
  };

  std::map<int64_t, Cell> cells_;
  EventList spare_;  // An emptied list keeps its memory for a later cell.
};

}  // namespace numsim
