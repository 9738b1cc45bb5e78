// What the coordinator knows of the run, apart from the agents' reports.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "numsim/base/math.h"
#include "numsim/messages/common.rows.h"

namespace numsim {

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
  std::optional<Certificate> kept;  // The sums of the answer so far.

  bool must_stop() const { return halted || !failure.ok(); }
};

}  // namespace numsim
