// For synchronous methods: every agent takes every step, once all its neighbours' messages are in.
//
// Channels are reliable, so the rows can go straight to their readers. The delivery model works out
// each message's attempts and arrival beside them. An agent that has left the solve, or waits for
// one that has, goes through its steps too, but nothing of them is sent or kept.
#pragma once

#include "numsim/engine/scheduler/scheduler.h"

namespace numsim {

class LockStepScheduler : public Scheduler {
 public:
  LockStepScheduler(WorkerState& worker, StepChannels& channels)
      : worker_(worker), channels_(channels) {}

  StepChannels& channels() final { return channels_; }
  InboxRows Incoming(Role receiver, const RowType& type) override;
  void Send(Role sender, std::span<const Wave> waves) override;
  void NoteWaiting() override {}

  double seconds() const override { return channels_.delivery.clocks().Latest(worker_); }
  size_t changes() const override { return worker_.changes; }
  void Finish(pb::WorkerReport& /*report*/) override {}

  // Tells the agents' neighbours on other processes when they leave. All processes call it.
  void ShareEnds();

 protected:
  WorkerState& worker_;
  StepChannels& channels_;
};

}  // namespace numsim
