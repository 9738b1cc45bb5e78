// Where things are in a run's folder:
//
//   result.json, scenario.resolved.json, the tables, ...   the run, as `.numsim-run` lists it
//   unfinished-N/                   the files of a run that is going on, or was killed
//   checkpoint/, checkpoint-N/      its best answer so far, as `.numsim-checkpoint` lists it
//   earlier-N/, failed-N/, separate-N/   whole runs that did not take or keep the first place
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim {

inline constexpr const char* kResolvedScenario = "scenario.resolved.json";
inline constexpr const char* kResultFile = "result.json";
inline constexpr const char* kRunManifest = ".numsim-run";
inline constexpr const char* kCheckpointFolder = "checkpoint";
inline constexpr const char* kCheckpointManifest = ".numsim-checkpoint";
inline constexpr const char* kStagingPrefix = "unfinished-";
inline constexpr const char* kEarlierPrefix = "earlier-";
inline constexpr const char* kFailedPrefix = "failed-";
inline constexpr const char* kSeparatePrefix = "separate-";

// The folder itself if it holds a run, or else its last unfinished one.
std::optional<Path> RunIn(const Path& folder);

// The run that was started last, even if it was killed or failed beside an earlier one's results.
Path LatestRunIn(const Path& folder);

// Whether the run wrote a file of that name, and not the user. All in an unfinished folder is its
// own.
bool RunWrote(const Path& run, const std::string& name);
// The same, but in a folder without a manifest, as in format 1, any file counts.
bool RunMayHaveWritten(const Path& run, const std::string& name);

// The folders of checkpoints that numsim left in a run's folder. There is more than one name for
// them, since a user may have a folder called "checkpoint". The latest comes first.
std::vector<Path> CheckpointsIn(const Path& run);

// The latest of those, or else the run's folder itself.
Path LatestAnswerIn(const Path& run);

}  // namespace numsim
