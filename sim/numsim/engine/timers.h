// The event scheduler, for asynchronous agents.
//
// Time advances in windows of one timer interval. Flows' timers fall in the first half of a window
// and links' in the second, so no message can reach an agent of the half that sent it, even with no
// delay. Each half is then stepped like a wave, on all threads and workers at once.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "numsim/engine/company.h"

namespace numsim {

class Timers {
 public:
  Timers(Site& site, Company& company);

  // Starts the role's next half of a window. The flows' half applies the events that are due.
  void Open(Role role);
  // The end of that half.
  double seconds() const {
    return Seconds(static_cast<double>(window_) + (role_ == kFlows ? 0.5 : 1));
  }
  size_t changes() const { return changes_; }

  // By agent of the role that was opened last: when it steps, in intervals, or NaN.
  const double* times() const { return times_.data(); }
  const uint8_t* restarts() const { return restarts_[role_].data(); }
  double Seconds(double intervals) const { return intervals * interval_; }

  // Each port's own copy of the latest row that reached it.
  Delivery Incoming(const RowType& type);
  // Before the squad steps: lets in what has arrived, and clears the ports that have timed out.
  void Deliver(const Squad& squad);
  // After the role has stepped: puts its messages on their way.
  void Post(const Wave& wave, const double* rows, const double* sent, Courier& courier);

  // An agent that has heard nothing from a neighbour for too long.
  std::optional<pb::Stall> Silence() const;

 private:
  // Messages of one type to one role.
  struct Pigeonholes {
    size_t columns = 0;
    std::vector<double> rows;   // By port.
    std::vector<double> sent;   // By port: when its row was.
    std::vector<double> heard;  // By port: when its row arrived, or minus infinity for no row.
    // By squad, then by window from the next on: agent, port, sent, arrival and row of each
    // message.
    std::vector<std::deque<std::vector<double>>> due;
  };

  Pigeonholes& HolesOf(Role receiver, const RowType& type);
  void Apply(const pb::Change& change);
  std::optional<uint32_t> Find(Role role, uint32_t agent) const;

  Site& site_;
  Company& company_;
  double interval_;
  double timeout_;
  int64_t window_ = -1;
  Role role_ = kLinks;
  size_t changes_ = 0;
  absl::flat_hash_set<uint32_t> absent_;
  std::array<std::vector<double>, 2> next_;    // By agent: when its timer is next due, in windows.
  std::array<std::vector<double>, 2> period_;  // By agent.
  std::array<std::vector<uint8_t>, 2> restarts_;
  std::vector<double> times_;
  std::vector<uint32_t> own_ports_;  // 0, 1, 2, ...
  std::array<std::map<const RowType*, Pigeonholes>, 2> holes_;
};

}  // namespace numsim
