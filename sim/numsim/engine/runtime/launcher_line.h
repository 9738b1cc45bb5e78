// A process's line to the launcher: the reports that it sends up, and the replies that come back.
// The launcher's own line leads straight to its Launcher.
#pragma once

#include "numsim/engine/runtime/launcher.h"
#include "numsim/engine/runtime/real_time_pacer.h"

namespace numsim {

class LauncherLine {
 public:
  LauncherLine(WorkerState& worker, Recorder& recorder, const DeliveryModel& delivery,
               const RealTimePacer& pacer, RunStatus& run_status, const SolveCallbacks& callbacks,
               SolveSummary& summary)
      : worker_(worker),
        recorder_(recorder),
        delivery_(delivery),
        pacer_(pacer),
        callbacks_(callbacks),
        launcher_(worker, recorder, run_status, callbacks, summary) {}

  // Whether the program is to go on.
  bool alive() const { return worker_.status.ok() && !abandoned_; }
  void Abandon() { abandoned_ = true; }
  // The last one, other than a poll's.
  const pb::Reply& reply() const { return reply_; }

  // A trip is open from Ask to Hear, and its reply then has the line to itself.
  bool trip_open() const { return order_ != nullptr; }
  void Ask(Scheduler& scheduler, bool background, const RowType& order,
           absl::FunctionRef<void(Reductions&, double*)> decide);
  // Returns the type of the order that the reply holds, or null if it has none.
  const RowType* Hear(bool background);

  // As in SchedulerHost.
  bool Meet(double seconds);
  void PollIfDue();
  // The report has the process's answer, which stays with the process.
  void Answer(pb::WorkerReport report, bool final);

 private:
  void AddNews(pb::WorkerReport& report);
  // Returns true on the launcher, which is to hand its report to the Launcher instead.
  bool SendUp(pb::WorkerReport& report);
  void ReceiveReply();

  WorkerState& worker_;
  Recorder& recorder_;
  const DeliveryModel& delivery_;
  const RealTimePacer& pacer_;
  const SolveCallbacks& callbacks_;
  Launcher launcher_;
  Stopwatch stopwatch_;
  double waited_before_ = worker_.transport.waiting_seconds();
  const RowType* order_ = nullptr;
  pb::Reply reply_;
  int64_t steps_to_poll_ = 1;
  bool abandoned_ = false;
};

}  // namespace numsim
