// A run folder, opened again.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/model/audit.h"
#include "numsim/result.pb.h"
#include "numsim/trace/reader.h"

namespace numsim {

struct StoredAnswer {
  Scenario scenario;  // With the capacities that the run ended with.
  Solution solution;
  Audit audit;
};

// A trace, recorded or replayed, and what its reader should be told.
struct FoundTrace {
  TraceReader reader;
  std::vector<std::string> notes;
  bool faithful = true;  // False if a replay ended elsewhere than the run did.
};

class StoredRun {
 public:
  // A folder whose run was killed opens too, without a result.
  static absl::StatusOr<StoredRun> Open(const Path& folder);

  const Path& folder() const { return folder_; }
  const std::optional<pb::Result>& result() const { return result_; }

  absl::StatusOr<StoredAnswer> ReadAnswer() const;

  // The recorded trace if it has what the query asks for; otherwise the run is replayed. With
  // `only_start`, a replay ends at the size cap of the query.
  absl::StatusOr<FoundTrace> FindTrace(const pb::Trace& query, std::span<const Method> methods,
                                       bool only_start = false) const;

 private:
  absl::StatusOr<FoundTrace> Replay(const TraceFilter& query, std::span<const Method> methods,
                                    bool only_start) const;

  Path folder_;
  std::optional<pb::Result> result_;
};

}  // namespace numsim
