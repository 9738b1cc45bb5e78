// The messages and the critical path that a run's report shows. A run keeps them in its folder,
// because a later version may be unable to replay it.
#pragma once

#include <optional>
#include <span>

#include "numsim/study/stored/found_trace.h"
#include "numsim/trace/excerpt.h"

namespace numsim::report {

struct ShownTrace {
  std::optional<TraceReader> messages;
  std::optional<pb::CriticalPathFigures> path;
};

// What the finished run kept; for the rest, what it recorded or what a replay gives. Messages are
// looked for only if it is `small`. Whatever cannot be had is left out, as for a method that this
// program lacks.
ShownTrace FindShownTrace(const StoredRun& run, std::span<const Method> methods, bool small,
                          int64_t most_replayed_messages);

// Writes nothing if there is nothing to show.
absl::Status KeepShownTrace(ShownTrace shown, const Path& folder);

}  // namespace numsim::report
