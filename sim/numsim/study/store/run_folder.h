// A run's files are written aside, and moved into its folder when they are whole. Of what is there
// already, only the files that a manifest proves to be an earlier run's are ever touched.
#pragma once

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/formats/results/manifest.h"
#include "numsim/formats/results/run_layout.h"
#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/table/csv.h"
#include "numsim/result.pb.h"

namespace numsim {

inline constexpr Table kProgressTable = {
    "progress.csv",
    "round,gap,utility,dual_bound,contract_shortfall,overload,messages,coordinator_trips,simulated_"
    "seconds,solve_seconds,newton_steps,inner_iterations,surrogate_gap"};
inline constexpr Table kControlTable = {
    "control.csv", "draw,utility,prescient_utility,shortfall,prescient_shortfall"};
inline constexpr Table kSeriesTable = {
    "series.csv", "seconds,round,agent,period,rate,load,price,backlog,capacity"};

// A name under `runs/` that nothing has yet; the folder is made.
absl::StatusOr<Path> NewFolder(const Path& scenario_file);

// Where the copies of a scenario's files go in this folder: `inputs`, unless that is the user's.
std::string CopiesFolderIn(const Path& folder);

class RunFolder {
 public:
  // With `is_new`, the folder is taken to have been made for this run.
  RunFolder(Path folder, bool is_new) : folder_(std::move(folder)) {
    if (is_new) made_ = {folder_, folder_.parent_path()};
  }
  // Unless it was committed, removes all that was made for the run.
  ~RunFolder();

  // Refuses a folder in which a file that no run wrote, or one of the `inputs`, has one of the
  // `names` that the run is going to write. It may be called again, with more of them.
  absl::Status Open(std::vector<std::string> names, const Inputs& inputs);
  // Whether that would refuse the name.
  bool IsTaken(const std::string& name) const;
  // The folder's report is live, so Commit leaves it where it is.
  void KeepPage() { keep_page_ = true; }
  const Path& path() const { return folder_; }
  const Path& staging() const { return staging_; }

  // Replaces the folder's checkpoint by what `write` puts into the folder that it is given.
  absl::Status Checkpoint(absl::FunctionRef<absl::Status(const Path&)> write);
  // Empty until this run has one.
  const Path& checkpoint() const { return checkpoint_; }

  struct Places {
    Path home;         // Of the run's files.
    std::string page;  // The name of its report, if it has one.
    std::string news;  // What the user should know, if anything went elsewhere than usual.
  };

  // Only a run that converged replaces an earlier one, which otherwise moves to `earlier-N`. A run
  // that failed goes to `failed-N` itself, and one that finds a user's file in its way to
  // `separate-N`.
  absl::StatusOr<Places> Commit(pb::Result::Status status);

 private:
  absl::Status MakeStaging();
  absl::Status InstallCheckpoint(const Path& written);

  Path folder_;
  Path staging_;
  Path checkpoint_;
  bool keep_page_ = false;
  std::vector<Path> made_;  // Innermost first.
};

}  // namespace numsim
