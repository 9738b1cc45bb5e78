// A run's files are written aside, and moved into its folder when they are whole.
#pragma once

#include <string>
#include <vector>

#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/syntax/csv.h"
#include "numsim/result.pb.h"

namespace numsim {

inline constexpr const char* kResultFile = "result.json";
inline constexpr Table kProgressTable = {
    "progress.csv",
    "round,gap,utility,dual_bound,contract_shortfall,overload,messages,coordinator_trips,simulated_"
    "seconds,solve_seconds,newton_steps,inner_iterations,surrogate_gap"};
inline constexpr Table kControlTable = {
    "control.csv", "draw,utility,prescient_utility,shortfall,prescient_shortfall"};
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

  // Refuses a folder in which a result would take the name of one of the `inputs`.
  absl::Status Open(const Inputs& inputs);
  const Path& staging() const { return staging_; }

  // Moves the solution tables in staging() to the folder's checkpoint.
  absl::Status Checkpoint();

  // Where the run's files are, and where others that were in their way have gone, if any were kept.
  struct Places {
    Path home;
    Path aside;
  };

  // Only a run that converged replaces an earlier one, and never a file that no run wrote. Other
  // earlier files move to `earlier-N`. A run that failed goes to `failed-N` itself.
  absl::StatusOr<Places> Commit(pb::Result::Status status);

 private:
  Path folder_;

  Path staging_;
  std::vector<Path> made_;  // Innermost first.
};

}  // namespace numsim
