// A run folder, opened again.
#pragma once

#include <optional>
#include <string>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/model/audit/audit.h"
#include "numsim/result.pb.h"

namespace numsim {

struct StoredAnswer {
  Scenario scenario;  // With the capacities that the run ended with.
  Solution solution;
  Audit audit;
  bool solved = true;  // If not, the run is unfinished, and the solution all zeros.
};

class StoredRun {
 public:
  // A folder whose run was killed opens too, without a result.
  static absl::StatusOr<StoredRun> Open(const Path& folder);

  // The run that was started last, even if it was killed beside an earlier one's results.
  static absl::StatusOr<StoredRun> OpenLatest(const Path& folder) {
    return Open(LatestRunIn(folder));
  }

  const Path& folder() const { return folder_; }
  const std::optional<pb::Result>& result() const { return result_; }

  // Whether the run wrote a file of that name, and not the user.
  bool Wrote(const std::string& name) const { return RunWrote(folder_, name); }
  // As it is when the run has not finished yet, whatever has been written since.
  StoredRun Unfinished() const;

  // Of an unfinished run: its last checkpoint, if it has one.
  absl::StatusOr<StoredAnswer> ReadAnswer() const;

 private:
  absl::StatusOr<StoredAnswer> ReadUnfinished() const;

  Path folder_;
  std::optional<pb::Result> result_;
};

}  // namespace numsim
