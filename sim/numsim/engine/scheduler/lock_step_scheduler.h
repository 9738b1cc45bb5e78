// For synchronous methods: every agent takes every step, once all its neighbours' messages are in.
//
// Channels are reliable, so the rows can go straight to their readers. The delivery model works out
// each message's attempts and arrival beside them, and an agent's clock is its latest arrival.
#pragma once

#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/scheduler/scheduler.h"

namespace numsim {

class LockStepScheduler final : public Scheduler {
 public:
  LockStepScheduler(WorkerState& worker, MessageStore& messages, DeliveryModel& delivery)
      : worker_(worker), messages_(messages), delivery_(delivery) {}

  absl::Status BeginStep(Role role, bool tick) override;
  InboxRows Incoming(const RowType& type) override;
  void Prepare(const Group& /*group*/, GroupTask& /*task*/) override {}
  void Send(std::span<const Wave> waves) override;

  bool observing() const override { return false; }
  bool observes_trips() const override { return false; }
  double seconds() const override { return worker_.LatestClock(); }
  size_t changes() const override { return 0; }
  std::optional<pb::Stall> Finish() override { return std::nullopt; }

 private:
  WorkerState& worker_;
  MessageStore& messages_;
  DeliveryModel& delivery_;
  Role role_ = kFlows;
};

}  // namespace numsim
