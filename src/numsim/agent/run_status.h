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
  bool halted = false;     // A time limit has passed, or the user wants the run to end.
  bool stalled = false;    // A channel has given up, so later messages never came.
  size_t changes = 0;      // Events so far. Each makes earlier answers void.
  bool unsettled = false;  // Events or the end of an outage are still to come.

  // What it writes down.
  double surrogate_gap = kNan;
  std::optional<Certificate> check;  // The sums of this trip, if it was a check.
  absl::Status failure;

  bool must_stop() const { return halted || stalled || !failure.ok(); }
};

}  // namespace numsim
