// A stored run's messages: those that it recorded, or else those of a replay.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/study/stored/stored_run.h"
#include "numsim/trace/critical_path.h"
#include "numsim/trace/reader.h"

namespace numsim {

// A trace, and what its reader should be told.
struct FoundTrace {
  enum Origin {
    kSameRun,
    kPartOfRun,  // It lacks some of what the query asks for, and no replay can give the rest.
    kFreshRun,   // Another version made the run, and this one takes other steps.
    kWrongRun,   // This version made the run, and yet the replay ended elsewhere.
  };

  bool is_of_run() const { return origin == kSameRun || origin == kPartOfRun; }
  // Once it has been read: why it lacks messages, or nothing.
  std::string Flaw() const;
  // It must have all the messages of a finished run.
  CriticalPath FindPath();

  TraceReader reader;
  pb::Result result;  // Of the run that sent these messages. Empty if that did not finish.
  Origin origin = kSameRun;
  std::vector<std::string> notes;
};

// How much a replay must record. A start is as long as the query's size cap allows.
enum class TraceExtent { kAll, kStart, kStartOfEachSolve };

// The recorded trace if it has what the query asks for; otherwise the run is replayed.
absl::StatusOr<FoundTrace> FindTrace(const StoredRun& run, const pb::Trace& query,
                                     std::span<const Method> methods,
                                     TraceExtent extent = TraceExtent::kAll);

// An error, which lists the run's types, if the query names another. `found` is its trace.
absl::Status CheckTypes(const StoredRun& run, const pb::Trace& query, const TraceReader& found,
                        std::span<const Method> methods);

}  // namespace numsim
