// A run's checkpoints, and going on from them after a worker is lost.
#pragma once

#include "numsim/study/slices/slice_launcher.h"
#include "numsim/study/solve/solve_sequence.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {

class Checkpoints {
 public:
  // `folder` is null for a run that keeps none, and `slices` for a problem that is whole.
  Checkpoints(Scenario& scenario, WorkerPool& workers, RunFolder* folder, SliceLauncher* slices)
      : scenario_(scenario), workers_(workers), folder_(folder), slices_(slices) {}

  // Within a solve. `costs` are the result's so far.
  absl::Status Save(const Solution& solution, const pb::Result& costs) const;
  // After it, and as fast as can be.
  absl::Status SaveCompact(const Solution& solution, const pb::Result& costs) const;

  // The answer in a checkpoint's folder, and the costs up to it.
  absl::StatusOr<Solution> Recover(const Path& checkpoint) const;
  static pb::Result CostsIn(const Path& checkpoint);

  // As WorkerPool::Restart. Workers with slices get those again, and start warm from the
  // checkpoint.
  absl::Status Restart(absl::Status failure) const;

 private:
  absl::Status Write(const pb::Result& costs,
                     absl::FunctionRef<absl::Status(const Path&)> write) const;
  absl::Status Resume() const;

  Scenario& scenario_;
  WorkerPool& workers_;
  RunFolder* folder_;
  SliceLauncher* slices_;
};

}  // namespace numsim
