// One process's stage: it runs a method's program over the agents of a shard.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/control.pb.h"
#include "numsim/transport/transport.h"

namespace numsim {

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
  std::function<void(const Progress&)> on_check = [](const Progress& /*now*/) {};
  // Returns whether to go on recording.
  std::function<absl::StatusOr<bool>(std::vector<pb::TraceRecord>)> on_records;
  std::function<bool()> checkpoint_due = [] { return false; };
};

// What the launcher's stage has when the program has ended.
struct Curtain {
  Progress progress;
  absl::Status failure;  // Of the method or of the study. The processes are still in step.
  std::optional<pb::Stall> stall;
  double behind_seconds = 0;
  int64_t worker_peak_memory_bytes = 0;
};

// By rank, as Company::AddAnswer fills them.
using Answers = std::vector<pb::Dispatch>;

// `watch` and `on_answer` serve rank 0 alone. `on_answer` gets each checkpoint and the final
// answer. An error means that a process was lost; `curtain` then has the counts so far.
absl::Status Perform(const Method& method, const pb::Briefing& briefing, pb::Shard shard,
                     std::vector<const FlowTerms*> terms, Transport& transport, int threads,
                     const Watch& watch,
                     const std::function<absl::Status(const Answers&, bool final)>& on_answer,
                     Curtain& curtain);

}  // namespace numsim
