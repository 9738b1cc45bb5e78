// What the launcher knows of a solve, and shares with the study that it runs for.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/agent/method_context.h"
#include "numsim/agent/run_status.h"
#include "numsim/control.pb.h"
#include "numsim/engine/instruments/sample.h"

namespace numsim {

// One report from each rank.
using WorkerReports = std::vector<pb::WorkerReport>;

// The state of a solve, at a check or at its end.
struct Progress {
  int64_t rounds = 0;
  int64_t waves = 0;
  int64_t trips = 0;
  double simulated_seconds = 0;
  double solve_seconds = 0;
  size_t changes = 0;
  pb::MessageCounts counts;
  Notes notes;
  double surrogate_gap = kNan;
  Certificate sums;
  // As in RunStatus.
  std::optional<KeptAnswer> kept;
  bool at_answer = true;
  bool stayed = true;
};

// What the runtime asks of, and tells, the study that it runs for. Only the last two are called on
// every process.
struct SolveCallbacks {
  // Whether the solve is to end at its next check.
  std::function<bool(const Progress&)> halt = [](const Progress& /*now*/) { return false; };
  // Whether it is to end at once, now that this many waves have been sent.
  std::function<bool(int64_t waves)> abandon = [](int64_t /*waves*/) { return false; };
  std::function<void(const Progress&)> on_check = [](const Progress& /*now*/) {};
  // Returns whether to go on recording.
  std::function<absl::StatusOr<bool>(std::vector<pb::TraceRecord>)> on_records;
  std::function<bool()> checkpoint_due = [] { return false; };
  SampleSink on_sample;
  // Gets the process's part of each checkpoint and of the final answer, as four lists of rows:
  // rates, prices, subsidies, and the rates of hubs' members.
  std::function<absl::Status(const pb::WorkerReport&, bool final)> on_answer;
};

// Of one process, by the wall clock.
struct ProcessTime {
  double seconds = 0;
  double waiting_seconds = 0;
};

// What the launcher's runtime has when the program has ended.
struct SolveSummary {
  Progress progress;
  absl::Status failure;    // Of the method or of the study. The processes are still in step.
  bool concluded = false;  // A check told the program to return.
  bool answered = false;   // A check has kept an answer.
  bool unchecked = false;  // The answer is what the agents had, and may not be feasible.
  bool blocked = false;    // It ended because the coordinator could not get every report.
  bool outdated = false;   // An event came after the start of the last check, or is still to come.
  std::optional<int64_t> abandoned_at_wave;
  std::optional<pb::Stall> stall;
  std::optional<pb::Mistake> mistake;
  std::vector<double> overloads;  // As in pb::WorkerReport.
  double behind_seconds = 0;
  int64_t worker_peak_memory_bytes = 0;
  std::vector<ProcessTime> process_times;  // By rank.
};

}  // namespace numsim
