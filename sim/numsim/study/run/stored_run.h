// A run folder, opened again.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/model/audit/audit.h"
#include "numsim/result.pb.h"
#include "numsim/trace/critical_path.h"
#include "numsim/trace/perfetto.h"
#include "numsim/trace/reader.h"

namespace numsim {

struct StoredAnswer {
  Scenario scenario;  // With the capacities that the run ended with.
  Solution solution;
  Audit audit;
  bool solved = true;  // If not, the run is unfinished, and the solution all zeros.
};

// A trace, recorded or replayed, and what its reader should be told.
struct FoundTrace {
  // Once it has been read: why it lacks messages, or nothing.
  std::string Flaw() const;

  TraceReader reader;
  std::vector<std::string> notes;
  bool faithful = true;  // False if a replay ended elsewhere than the run did.
};

class StoredRun {
 public:
  // A folder whose run was killed opens too, without a result.
  static absl::StatusOr<StoredRun> Open(const Path& folder);

  // The run that was started last, even if it was killed beside an earlier one's results.
  static absl::StatusOr<StoredRun> OpenLatest(const Path& folder);

  const Path& folder() const { return folder_; }
  const std::optional<pb::Result>& result() const { return result_; }

  // Whether the run wrote a file of that name, and not the user.
  bool Wrote(const std::string& name) const;
  // As it is when the run has not finished yet, whatever has been written since.
  StoredRun Unfinished() const;

  // Of an unfinished run: its last checkpoint, if it has one.
  absl::StatusOr<StoredAnswer> ReadAnswer() const;

  // The recorded trace if it has what the query asks for; otherwise the run is replayed. With
  // `only_start`, a replay ends at the size cap of the query.
  absl::StatusOr<FoundTrace> FindTrace(const pb::Trace& query, std::span<const Method> methods,
                                       bool only_start = false) const;
  // An error, which lists the run's types, if the query names another. `found` is its trace.
  absl::Status CheckTypes(const pb::Trace& query, const TraceReader& found,
                          std::span<const Method> methods) const;
  // From a trace of all the messages of a finished run.
  CriticalPath CriticalPathIn(TraceReader& trace) const;
  WorkersOfAgents Workers() const;

 private:
  absl::StatusOr<StoredAnswer> ReadUnfinished() const;
  absl::StatusOr<FoundTrace> Replay(const TraceFilter& query, std::span<const Method> methods,
                                    bool only_start) const;

  Path folder_;
  std::optional<pb::Result> result_;
};

}  // namespace numsim
