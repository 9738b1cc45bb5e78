// What a run is told beside its scenario, and what it gives back.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "numsim/launch/worker_pool.h"
#include "numsim/process/supervisor.h"
#include "numsim/study/answer/review.h"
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
  // With workers, the launcher is to get the whole problem back, with its solution and its audit.
  bool gather = false;
  int threads = 0;  // In place of the scenario's.
  // Without it, events get no seconds_to_settle. No message depends on it.
  bool measure_settling = true;
};

struct RunRecord {
  pb::Result result;
  // With workers, these two are only the launcher's own, unless they were gathered.
  std::optional<Solution> solution;
  Audit audit;
  Extremes extremes;
  std::vector<Progress> checks;
  Path folder;
  std::string page;  // The name of its report, if it has one.
};

}  // namespace numsim
