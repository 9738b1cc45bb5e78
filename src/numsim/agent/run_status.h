// What the coordinator knows of the run, apart from the agents' reports.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "numsim/base/math.h"
#include "numsim/messages/common.rows.h"

namespace numsim {

// An answer that the agents have been told to keep.
struct KeptAnswer {
  Certificate sums;
  bool gap_holds = false;
  double unproved_flows = 0;
  // The most by which it misses a target of the flows, as a multiple of that target. At 1 or less,
  // all are met.
  double flow_distance = kInfinity;
  std::optional<bool> settled;  // Whether the rates have, if the run waits for that.
  int64_t round = 0;            // Of the solve, at which it was checked.
};

struct RunStatus {
  // What it is told.
  int64_t rounds_left = 0;
  bool halted = false;  // A time limit has passed, or the user wants the run to end.
  // No message tells the coordinator of these, so they keep their values. Programs written for
  // version 1.0 may read them.
  bool stalled = false;
  size_t changes = 0;
  bool unsettled = false;

  // What it writes down.
  double surrogate_gap = kNan;
  std::optional<Certificate> check;  // The sums of this trip, if it was a check.
  absl::Status failure;
  // The best answer so far. If another method came before, it starts as that method's.
  std::optional<KeptAnswer> kept;
  // For asynchronous agents: whether the last check found them at the answer, and whether they have
  // stayed there for long enough. Agents in lock-step stop where they are, so both always hold.
  bool at_answer = true;
  bool stayed = true;

  bool must_stop() const { return halted || !failure.ok(); }
};

}  // namespace numsim
