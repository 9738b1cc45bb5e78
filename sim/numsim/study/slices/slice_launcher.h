// The launcher's side of a run whose problem is in slices. For each step that needs them all, it
// tells the workers, whose SliceServer then makes the same calls as the launcher does.
#pragma once

#include "numsim/launch/worker_pool.h"
#include "numsim/study/slices/held_slice.h"

namespace numsim {

class SliceLauncher {
 public:
  // The scenario's share is not whole. A listed problem is resolved into `staging` as it is read.
  SliceLauncher(Scenario& scenario, WorkerPool& workers, std::span<const Method> methods,
                Path staging);

  // Gives the workers their slices, at first and after a restart.
  absl::StatusOr<const Method*> Build();
  const HeldSlice& held() const { return held_; }
  bool resolved() const { return resolved_; }

  // Has the workers join in `work`, which must make the calls of that task. If a process is lost,
  // that is the status; any error but one of writing leaves the transport failed.
  absl::Status Together(pb::SliceTask::Kind kind, absl::FunctionRef<absl::Status()> work,
                        pb::Result::Status status = {});

 private:
  absl::Status Together(const pb::SliceTask& task, absl::FunctionRef<absl::Status()> work);
  absl::StatusOr<Problem> StreamLists(const pb::SliceTask& task);

  Scenario& scenario_;
  WorkerPool& workers_;
  std::span<const Method> methods_;
  Path staging_;
  const Problem topology_;  // What the launcher has read itself.
  const Inputs inputs_;
  HeldSlice held_;
  bool resolved_ = false;
  bool built_before_ = false;
};

}  // namespace numsim
