// For the certificate of asynchronous agents: lock-step, on channels and clocks of its own.
//
// Nothing in a check depends on the method's later messages. So once the last agent has set its
// estimate aside, all the check's steps can be worked out at once, each at the time that it has.
#pragma once

#include "numsim/engine/scheduler/lock_step_scheduler.h"

namespace numsim {

// The wiring as a check finds it, and the channels that follow that.
struct CheckChannels {
  CheckChannels(AsyncAgents& agents, Recorder& recorder, RunStatus& run_status)
      : wiring(agents.wiring), steps(agents.worker, recorder, &wiring, run_status) {}

  ActiveWiring wiring;
  StepChannels steps;
};

class CheckScheduler final : public LockStepScheduler, public internal::BackgroundCheck {
 public:
  CheckScheduler(AsyncAgents& agents, CheckChannels& own, SchedulerHost& host)
      : LockStepScheduler(agents.worker, own.steps),
        agents_(agents),
        wiring_(own.wiring),
        host_(host) {}

  InboxRows Incoming(Role receiver, const RowType& type) override;
  size_t changes() const override { return changes_; }

  double now() const override { return agents_.now; }
  bool coordinator_up() const override;
  size_t coordinator_crashes() const override { return coordinator_crashes_; }
  size_t events() const override { return worker_.changes; }
  bool MustEnd() override;
  void Announce(const Announcement& announcement, double seconds) override;
  bool heard() const override { return agents_.now >= heard_at_; }
  Outcome Run(absl::FunctionRef<void()> steps) override;
  bool after_last_event() const override { return changes_ == SizeOf(worker_.setup.changes()); }

  void NoteChange(const pb::Change& change);
  // Of the last check: when its verdict had reached all, or else 0; and what it waited for in vain.
  double ended_at() const { return ended_at_; }
  std::optional<pb::Stall> missing() const { return channels_.delivery.FirstMissing(); }

 private:
  void SetEnds(double deadline);

  AsyncAgents& agents_;
  ActiveWiring& wiring_;
  SchedulerHost& host_;
  size_t changes_ = 0;  // At the announcement.
  size_t coordinator_crashes_ = 0;
  double deadline_ = 0;
  double heard_at_ = 0;
  double ended_at_ = 0;
};

}  // namespace numsim
