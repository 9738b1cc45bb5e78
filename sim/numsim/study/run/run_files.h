// The files that a run writes, while it goes on and at its end. Only the launcher has any. A
// function that takes a problem or a slice is one that all processes call together.
#pragma once

#include <optional>
#include <string>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/study/run/run_context.h"
#include "numsim/study/run/running_tables.h"
#include "numsim/trace/writer.h"

namespace numsim {

class RunFiles {
 public:
  explicit RunFiles(const RunContext& context) : context_(context), folder_(context.folder) {}

  // Refuses a folder in which a user's file is in the way. It keeps the files of an earlier call.
  absl::Status Open(Scenario& scenario);
  bool is_open() const { return tables_.has_value(); }
  // On every process, once it is open.
  bool kept() const { return kept_; }
  bool has_series() const { return has_series_; }
  // Empty if there is none.
  Path staging() const { return folder_ != nullptr ? folder_->staging() : Path(); }
  Path checkpoint() const { return folder_ != nullptr ? folder_->checkpoint() : Path(); }

  TraceWriter* trace() { return trace_ ? &*trace_ : nullptr; }
  RunningTables& tables() { return *tables_; }
  // For a run that begins again as if it had never run.
  void DropTrace() { trace_.reset(); }

  // `costs` are the result so far. A `compact` one is written as fast as can be, and has no tables.
  absl::Status SaveCheckpoint(const Problem& problem, const Solution& solution,
                              const pb::Result& costs, bool compact) const;
  static pb::Result CostsIn(const Path& checkpoint);

  void RemoveTables() const;
  // Writes the result, and moves the files into their folder. `written` is the outcome of the
  // tables.
  absl::Status Commit(absl::Status written, const Supervisor& supervisor, RunRecord& record);

 private:
  bool WantsSeries(Scenario& scenario) const;
  absl::Status OpenFolder(Scenario& scenario, std::span<const Table> tables);

  const RunContext& context_;
  RunFolder* folder_;
  bool kept_ = false;
  bool has_series_ = false;
  std::optional<TraceWriter> trace_;
  std::optional<RunningTables> tables_;
};

}  // namespace numsim
