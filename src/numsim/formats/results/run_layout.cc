#include "numsim/formats/results/run_layout.h"

#include <algorithm>
#include <cstring>
#include <functional>

#include "numsim/formats/results/manifest.h"
#include "numsim/formats/results/solution_tables.h"

namespace numsim {

std::optional<Path> RunIn(const Path& folder) {
  std::error_code ignored;
  if (std::filesystem::exists(folder / kResolvedScenario, ignored)) return folder;
  std::optional<Path> last;
  for (int number = 1; std::filesystem::exists(folder / Cat(kStagingPrefix, number), ignored);
       ++number) {
    last = folder / Cat(kStagingPrefix, number);
  }
  return last;
}

Path LatestRunIn(const Path& folder) {
  std::error_code ignored;
  const auto started = [&](const Path& own) {
    return std::filesystem::last_write_time(own / kResolvedScenario, ignored);
  };
  Path latest = folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    if ((name.starts_with(kStagingPrefix) || name.starts_with(kFailedPrefix)) &&
        started(entry) > started(latest)) {
      latest = entry;
    }
  }
  return latest;
}

bool RunWrote(const Path& run, const std::string& name) {
  const Manifest manifest(run, kRunManifest);
  return manifest.present() ? manifest.Lists(name)
                            : run.filename().string().starts_with(kStagingPrefix);
}

bool RunMayHaveWritten(const Path& run, const std::string& name) {
  const Manifest manifest(run, kRunManifest);
  return manifest.present() ? manifest.Lists(name) : Exists(run / name);
}

std::vector<Path> CheckpointsIn(const Path& run) {
  std::vector<Path> folders;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(run / ".", ignored)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(kCheckpointFolder) && !entry.is_symlink(ignored) &&
        name.find_first_not_of("-0123456789", std::strlen(kCheckpointFolder)) ==
            std::string::npos &&
        Manifest(run / name, kCheckpointManifest).present()) {
      folders.push_back(run / name);
    }
  }
  std::ranges::sort(folders, std::greater(), [&](const Path& folder) {
    return std::filesystem::last_write_time(folder / kCheckpointManifest, ignored);
  });
  return folders;
}

Path LatestAnswerIn(const Path& run) {
  // A run that ends removes its checkpoint, so one that is there is the latest word.
  if (const std::vector<Path> folders = CheckpointsIn(run); !folders.empty()) return folders[0];
  // Format 1 had no manifests.
  const Path first = run / kCheckpointFolder;
  return !Manifest(run, kRunManifest).present() && HasTable(first, kFlowTable) &&
                 HasTable(first, kLinkTable)
             ? first
             : run;
}

}  // namespace numsim
