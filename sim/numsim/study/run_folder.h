// A run's files are written aside, and moved into its folder when they are whole.
#pragma once

#include <string>
#include <vector>

#include "numsim/formats/output_file.h"
#include "numsim/result.pb.h"

namespace numsim {

inline constexpr const char* kResultFile = "result.json";
inline constexpr const char* kProgressFile = "progress.csv";
inline constexpr const char* kControlFile = "control.csv";
inline constexpr const char* kReportFile = "report.html";
inline constexpr const char* kStagingPrefix = "unfinished-";

// A name under `runs/` that nothing has yet; the folder is made.
absl::StatusOr<Path> NewFolder(const Path& scenario_file);

class RunFolder {
 public:
  // With `is_new`, the folder is taken to have been made for this run.
  RunFolder(Path folder, bool is_new) : folder_(std::move(folder)) {
    if (is_new) made_ = {folder_, folder_.parent_path()};
  }
  // Unless it was committed, removes all that was made for the run.
  ~RunFolder();

  absl::Status Open();
  const Path& staging() const { return staging_; }

  // Moves the solution tables in staging() to the folder's checkpoint.
  absl::Status Checkpoint();

  // Returns where the files are. Only a run that converged replaces an earlier one. Before one that
  // ended otherwise, the earlier files move to `earlier-N`; one that failed goes to `failed-N`
  // itself.
  absl::StatusOr<Path> Commit(pb::Result::Status status);

 private:
  Path folder_;

  Path staging_;
  std::vector<Path> made_;  // Innermost first.
};

}  // namespace numsim
