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
  Launcher(WorkerState& worker, const Recorder& recorder, RunStatus& run_status,
           const SolveCallbacks& callbacks, SolveSummary& summary)
      : worker_(worker),
        recorder_(recorder),
        run_status_(run_status),
        callbacks_(callbacks),
        summary_(summary) {}

  // Each takes the launcher's own report, and waits for the workers'.

  // Both send each worker its reply, and return the launcher's own. A trip in the `background` lies
  // ahead of the agents' time, so no limit is held against it.
  pb::Reply Decide(pb::WorkerReport own, Scheduler& scheduler, bool background,
                   const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide);
  pb::Reply Meet(pb::WorkerReport own, double seconds);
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
  void Write(std::vector<pb::TraceRecord> records);
  // A reply that says how the run stands.
  pb::Reply WithStatus(pb::Reply reply) const;

  WorkerState& worker_;
  const Recorder& recorder_;
  RunStatus& run_status_;
  const SolveCallbacks& callbacks_;
  SolveSummary& summary_;
  Stopwatch stopwatch_;
  Stopwatch since_poll_;
  uint32_t steps_to_poll_ = 1;
  bool tracing_ = true;
};

}  // namespace numsim
