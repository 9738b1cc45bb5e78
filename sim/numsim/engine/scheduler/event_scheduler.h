// For asynchronous agents, which react to messages and timers, or tick with the latest row on each
// port. A round is one interval, through which all groups advance window by window.
//
// Their other steps, and trips, are taken in lock-step between rounds. An agent does nothing else
// while it waits for those, and the next round is longer by the longest wait.
#pragma once

#include "numsim/engine/events/window_runner.h"
#include "numsim/engine/instruments/instruments.h"
#include "numsim/engine/scheduler/check_scheduler.h"

namespace numsim {

class EventScheduler final : public LockStepScheduler {
 public:
  EventScheduler(WorkerState& worker, StepChannels& channels, AgentStore& store,
                 ActiveWiring& wiring, Instruments& instruments, SchedulerHost& host);

  // Each port's own copy of the newest row that has reached it.
  InboxRows Incoming(Role receiver, const RowType& type) override;
  void Send(Role sender, std::span<const Wave> waves) override;
  void NoteWaiting() override { waited_ = true; }

  void Activate(Role role, Behaviour behaviour, const StepTypes& types);
  void SetEstimateStep(Role role, DeferredStep step);
  internal::BackgroundCheck& background_check() { return check_; }

  double seconds() const override { return agents_.now; }
  void Finish(pb::WorkerReport& report) override;

 private:
  const double* BufferOf(Role receiver, const RowType& type);
  void RunRound();
  // False if the solve is over.
  bool RunUntil(double end, int64_t end_cell = INT64_MAX);
  bool RunTouchedUntil(const pb::Change& change);
  bool reacting() const { return agents_.roles[kFlows].reacts() || agents_.roles[kLinks].reacts(); }
  void RaiseClocks(double seconds);

  SchedulerHost& host_;
  Instruments& instruments_;
  AsyncAgents agents_;
  WindowRunner runner_{agents_};
  CheckChannels check_channels_;
  CheckScheduler check_{agents_, check_channels_, host_};
  std::array<StepTypes, 2> types_;    // Of the roles' ticks.
  std::vector<uint32_t> every_port_;  // 0, 1, 2, ...
  double intervals_;                  // From time 0 to the end of the last round.
  int64_t windows_ = 0;
  bool mistake_ = false;  // Of an agent in the last window, which the others have yet to hear of.
  bool waited_ = false;
};

}  // namespace numsim
