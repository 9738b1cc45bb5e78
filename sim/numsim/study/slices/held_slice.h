// One process's slice of a run's problem, from its share to the method that is to solve it.
#pragma once

#include <optional>

#include "numsim/agent/method.h"
#include "numsim/engine/partition/layout.h"
#include "numsim/engine/slices/worker_slice.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/scenario/scenario.h"

namespace numsim {

class HeldSlice {
 public:
  // The share of a process that holds agents.
  static Share ShareOf(const Transport& transport, const pb::SliceTask& task);
  // Of a problem that is not listed, from the task's scenario and files.
  static absl::StatusOr<Problem> ReadShare(const pb::SliceTask& task, const Share& share);
  // Of one that is. Returns false if the part is malformed.
  static bool AddPart(const pb::ProblemPart& part, const Share& share, Problem& problem);

  // The scenario's problem is this process's share, and becomes its slice. Its warm start is read,
  // and its settings are configured. All processes call this together.
  absl::StatusOr<const Method*> Build(Transport& transport, const pb::SliceTask& task,
                                      std::span<const Method> methods, Scenario& scenario);

  // It and the slice keep their addresses if they are built again.
  const Layout& layout() const { return *layout_; }
  double layout_seconds() const { return layout_seconds_; }
  const std::vector<Table>& tables() const { return tables_; }

 private:
  std::optional<WorkerSlice> slice_;
  std::optional<Layout> layout_;
  double layout_seconds_ = 0;
  std::vector<Table> tables_;
};

}  // namespace numsim
