// For asynchronous agents, which step on their own timers with the latest row on each port. Their
// other steps are an observer's.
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
#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/scheduler/scheduler.h"
#include "numsim/engine/state/agent_store.h"

namespace numsim {

class TimerScheduler final : public Scheduler {
 public:
  TimerScheduler(WorkerState& worker, AgentStore& agents, MessageStore& messages,
                 DeliveryModel& delivery);

  // A tick starts the role's next half of a window. The flows' half applies the events that are
  // due.
  absl::Status BeginStep(Role role, bool tick) override;
  // In a tick: each port's own copy of the latest row that reached it.
  InboxRows Incoming(const RowType& type) override;
  // Lets in what has arrived, and clears the ports that have timed out.
  void Prepare(const Group& group, GroupTask& task) override;
  void Send(std::span<const Wave> waves) override;

  bool observing() const override { return !tick_; }
  bool observes_trips() const override { return true; }
  // The end of the last half.
  double seconds() const override {
    return Seconds(static_cast<double>(window_) + (role_ == kFlows ? 0.5 : 1));
  }
  size_t changes() const override { return changes_; }
  std::optional<pb::Stall> Finish() override;

 private:
  struct Arrival {
    uint32_t agent;
    uint32_t port;
    double sent;
    double received;
  };

  // The messages that reach a group in one window.
  struct Arrivals {
    void Add(const Arrival& arrival, std::span<const double> row) {
      messages.push_back(arrival);
      rows.insert(rows.end(), row.begin(), row.end());
    }

    std::vector<Arrival> messages;
    std::vector<double> rows;  // By message.
  };

  // Messages of one type to one role.
  struct PortBuffers {
    size_t columns = 0;
    std::vector<double> rows;   // By port.
    std::vector<double> sent;   // By port: when its row was.
    std::vector<double> heard;  // By port: when its row arrived, or minus infinity for no row.
    std::vector<std::deque<Arrivals>> due;  // By group, then by window from the next on.
  };

  double Seconds(double intervals) const { return intervals * interval_; }
  void OpenHalf(Role role);
  void Receive(const Group& group, PortBuffers& buffers) const;
  void ClearSilentPorts(const Group& group, PortBuffers& buffers) const;
  void Post(const Wave& wave, const double* rows, const double* sent);
  PortBuffers& BuffersOf(Role receiver, const RowType& type);
  void Apply(const pb::Change& change);
  std::optional<uint32_t> Find(Role role, uint32_t agent) const;

  WorkerState& worker_;
  AgentStore& agents_;
  MessageStore& messages_;
  DeliveryModel& delivery_;
  double interval_;
  double timeout_;
  int64_t window_ = -1;
  Role role_ = kLinks;  // Of the last tick.
  Role stepping_ = kLinks;
  bool tick_ = false;
  size_t changes_ = 0;
  absl::flat_hash_set<uint32_t> absent_;
  std::array<std::vector<double>, 2> next_;    // By agent: when its timer is next due, in windows.
  std::array<std::vector<double>, 2> period_;  // By agent.
  std::array<std::vector<uint8_t>, 2> restarts_;
  std::vector<double> times_;        // By agent of `role_`: when it steps, in intervals, or NaN.
  std::vector<uint32_t> own_ports_;  // 0, 1, 2, ...
  std::array<std::map<const RowType*, PortBuffers>, 2> buffers_;
};

}  // namespace numsim
