// What the launcher knows of a solve, and shares with the study that it runs for.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/agent/ledger.h"
#include "numsim/agent/stage.h"
#include "numsim/control.pb.h"

namespace numsim {

// One dispatch from each rank.
using Dispatches = std::vector<pb::Dispatch>;

// The state of a solve, at a check or at its end.
struct Progress {
  int64_t rounds = 0;
  int64_t waves = 0;
  int64_t trips = 0;
  double simulated_seconds = 0;
  double solve_seconds = 0;
  size_t changes = 0;
  pb::Tally tally;
  Notes notes;
  double surrogate_gap = kNan;
  Certificate sums;
};

// What the launcher's stage asks of, and tells, the study that it runs for.
struct Watch {
  // Whether the solve is to end at its next check.
  std::function<bool(const Progress&)> halt = [](const Progress& /*now*/) { return false; };
  // Whether it is to end at once, now that this many waves have been sent.
  std::function<bool(int64_t waves)> abandon = [](int64_t /*waves*/) { return false; };
  std::function<void(const Progress&)> on_check = [](const Progress& /*now*/) {};
  // Returns whether to go on recording.
  std::function<absl::StatusOr<bool>(std::vector<pb::TraceRecord>)> on_records;
  std::function<bool()> checkpoint_due = [] { return false; };
  // Gets each checkpoint and the final answer, as Company::AddAnswer fills them.
  std::function<absl::Status(const Dispatches&, bool final)> on_answer;
};

// What the launcher's stage has when the program has ended.
struct Curtain {
  Progress progress;
  absl::Status failure;    // Of the method or of the study. The processes are still in step.
  bool concluded = false;  // A check told the program to return.
  bool answered = false;   // A check has kept an answer.
  std::optional<int64_t> abandoned_at_wave;
  std::optional<pb::Stall> stall;
  double behind_seconds = 0;
  int64_t worker_peak_memory_bytes = 0;
};

}  // namespace numsim
