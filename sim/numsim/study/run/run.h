// One run: from a scenario that has been read to its result and its folder.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/launch/worker_pool.h"
#include "numsim/model/audit/audit.h"
#include "numsim/study/answer/review.h"
#include "numsim/study/run/loading.h"
#include "numsim/study/solve/solve_sequence.h"
#include "numsim/study/store/run_folder.h"
#include "numsim/trace/record.h"

namespace numsim {

struct RunContext {
  std::span<const Method> methods;
  RunFolder* folder = nullptr;  // Null writes nothing but a trace.
  TraceFiles trace_files;       // For a trace without a run folder.
  bool stop_at_trace_cap = false;
  int64_t stop_at_wave = INT64_MAX;
  int64_t abandon_at_wave = INT64_MAX;
  std::function<void(const Progress&)> on_check = [](const Progress& /*now*/) {};
  WorkerPool::Say say = [](const std::string& /*news*/) {};
  // Has watched the run since its start. Null starts one now.
  Supervisor* supervisor = nullptr;
  // May add a report to the run's files, in the folder that it is given, before they are moved.
  std::function<absl::Status(const Path& files, const pb::Result& result)> add_report;
  // Whether to write series.csv if the scenario does not say.
  bool series_by_default = false;
  // For a live page: is told where the files are while the run goes on.
  std::function<void(const Path& files)> on_open;
  // In place of any solve, the answer is that of the checkpoint in this folder.
  Path recover;
};

struct RunRecord {
  pb::Result result;
  // Of a problem in slices, these two are only the launcher's own.
  std::optional<Solution> solution;
  Audit audit;
  Extremes extremes;
  std::vector<Progress> checks;
  Path folder;
  std::string page;  // The name of its report, if it has one.
};

// Bad input is an error, and leaves no folder. A run that fails has that status in its result; if
// even the result cannot be written, that is an error too.
absl::StatusOr<RunRecord> Run(Scenario& scenario, WorkerPool& workers, const RunContext& options);

}  // namespace numsim
