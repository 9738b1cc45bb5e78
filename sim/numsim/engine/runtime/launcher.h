// The launcher's side of a trip: it takes in every rank's report, keeps the study informed, and
// sends out what the coordinator decides.
#pragma once

#include "numsim/engine/reduction/reduction_tree.h"
#include "numsim/engine/runtime/progress.h"
#include "numsim/engine/scheduler/scheduler.h"
#include "numsim/process/stopwatch.h"

namespace numsim {

class Launcher {
 public:
  Launcher(WorkerState& worker, const DeliveryModel& delivery, const Scheduler& scheduler,
           ReductionTree& tree, const SolveCallbacks& callbacks, SolveSummary& summary)
      : worker_(worker),
        delivery_(delivery),
        scheduler_(scheduler),
        tree_(tree),
        callbacks_(callbacks),
        summary_(summary) {}

  // Each takes the launcher's own report, and waits for the workers'.

  // Sends each worker its reply, and returns the launcher's own.
  pb::Reply Decide(pb::WorkerReport own, const RowType& order,
                   absl::FunctionRef<void(Reductions&, double*)> decide);
  void TakeAnswer(pb::WorkerReport own, bool final);

  // A poll is a meeting of the processes between trips, at which they can agree to abandon the
  // solve. It is no message of any agent's.
  pb::Reply Poll();

 private:
  // Brings the progress up to date. Empty if a process is lost.
  WorkerReports Gather(pb::WorkerReport own);
  pb::Reply Abandon();
  pb::Reply Broadcast(pb::Reply reply);
  void NoteSignal(int rank);
  void Record(WorkerReports& all);
  void Inform(RunStatus& run_status);

  WorkerState& worker_;
  const DeliveryModel& delivery_;
  const Scheduler& scheduler_;
  ReductionTree& tree_;
  const SolveCallbacks& callbacks_;
  SolveSummary& summary_;
  Stopwatch stopwatch_;
  Stopwatch since_poll_;
  uint32_t steps_to_poll_ = 1;
  bool tracing_ = true;
};

}  // namespace numsim
