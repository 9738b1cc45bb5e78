#include "numsim/study/store/run_folder.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <functional>
#include <optional>
#include <set>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/study/store/folder_lock.h"
#include "numsim/trace/reader.h"

namespace numsim {
namespace {

namespace fs = std::filesystem;

constexpr std::array kTables = {kProgressTable, kControlTable,  kFlowTable,     kLinkTable,
                                kPathTable,     kContractTable, kPriorityTable, kSeriesTable};

// The files of a run that a folder holds already.
class EarlierRun {
 public:
  explicit EarlierRun(const Path& folder) : folder_(folder), manifest_(folder, kRunManifest) {
    if (!manifest_.present() && Exists(folder / kResolvedScenario) && FormatVersionOf(folder) > 0) {
      RecogniseFiles();
    }
  }

  // If not, as in format 1, its files are known only by their form, and so are never deleted.
  bool has_manifest() const { return manifest_.present(); }

  bool Wrote(const std::string& name) const {
    return name == kRunManifest ? has_manifest()
                                : recognised_.contains(name) || manifest_.Proves(name);
  }

  // The manifest comes last.
  std::vector<std::string> Files() const {
    std::vector<std::string> names = manifest_.Proven();
    names.insert(names.end(), recognised_.begin(), recognised_.end());
    if (has_manifest()) names.emplace_back(kRunManifest);
    return names;
  }

  // The first of these names, or of their folders, that something else has taken.
  std::optional<std::string> Obstacle(std::span<const std::string> names) const {
    std::error_code ignored;
    for (const std::string& name : names) {
      if (Exists(folder_ / name) && !Wrote(name)) return name;
      for (Path above = Path(name).parent_path(); !above.empty(); above = above.parent_path()) {
        if (Exists(folder_ / above) &&
            !fs::is_directory(fs::symlink_status(folder_ / above, ignored))) {
          return above;
        }
      }
    }
    return std::nullopt;
  }

 private:
  void RecogniseFiles() {
    recognised_ = {kResultFile, kResolvedScenario};
    for (const Table& table : kTables) {
      if (HasTable(folder_, table)) recognised_.insert(table.file);
    }
    if (TraceReader::Open(TraceFiles::In(folder_), {}).ok()) {
      recognised_.insert({kTraceIndex, kTraceData});
    }
    const std::string scenario = ReadFile(folder_ / kResolvedScenario).value_or("");
    const std::string start = Cat("\"", Inputs::kCopiesFolder, "/");
    for (size_t at = scenario.find(start); at != std::string::npos;
         at = scenario.find(start, at + 1)) {
      const std::string name = scenario.substr(at + 1, scenario.find('"', at + 1) - at - 1);
      if (name.find('/', start.size() - 1) != std::string::npos) continue;
      if (std::error_code ignored; fs::is_regular_file(folder_ / name, ignored)) {
        recognised_.insert(name);
      }
      for (const Table& table : kSolutionTables) {
        if (HasTable(folder_ / name, table)) recognised_.insert(Cat(name, "/", table.file));
      }
    }
  }

  Path folder_;
  Manifest manifest_;
  std::set<std::string> recognised_;
};

// Whether `folder` is no link, and holds something, all of which passes `own`.
bool HoldsOnly(const Path& folder, absl::FunctionRef<bool(const std::string&)> own) {
  // A run has at most one file for each of a million periods.
  constexpr size_t kMostFiles = 1'000'010;
  if (std::error_code ignored; !fs::is_directory(fs::symlink_status(folder, ignored))) return false;
  const std::vector<std::string> first = FilesIn(folder, 1);
  return !first.empty() && own(first[0]) && std::ranges::all_of(FilesIn(folder, kMostFiles), own);
}

bool IsOwnCheckpoint(const Path& folder) {
  const Manifest manifest(folder, kCheckpointManifest);
  return manifest.present() && HoldsOnly(folder, [&](const std::string& name) {
           return name == kCheckpointManifest || manifest.Proves(name);
         });
}

// The first of STEM, STEM-1, STEM-2, ... that is free or passes `own`.
std::string FreeOrOwn(const Path& folder, const char* stem,
                      absl::FunctionRef<bool(const std::string&)> own) {
  std::string name = stem;
  for (int number = 1; Exists(folder / name) && !own(name); ++number) name = Cat(stem, "-", number);
  return name;
}

absl::Status Rename(const Path& from, const Path& to) {
  NUMSIM_RETURN_IF_ERROR(MakeFolder(to.parent_path()));
  std::error_code error;
  fs::rename(from, to, error);
  return CannotWrite(to, error);
}

// Leaves no folder behind that it has emptied.
absl::Status Move(const Path& from, const Path& to, std::span<const std::string> names) {
  for (const std::string& name : names) {
    NUMSIM_RETURN_IF_ERROR(Rename(from / name, to / name));
    std::error_code ignored;
    Path above = Path(name).parent_path();
    while (!above.empty() && fs::remove(from / above, ignored)) above = above.parent_path();
  }
  return absl::OkStatus();
}

// Whatever ends the process, the files in a folder are those of its manifest, and a result is there
// only with all the rest. So the manifest arrives first and the result last.
int ArrivalOrder(const std::string& name) {
  return name == kRunManifest ? 0 : name == kResultFile ? 2 : 1;
}

}  // namespace

absl::StatusOr<Path> NewFolder(const Path& scenario_file) {
  NUMSIM_RETURN_IF_ERROR(MakeFolder("runs"));
  const std::string time = absl::FormatTime("%Y%m%d-%H%M%S", absl::Now(), absl::LocalTimeZone());
  return MakeNumberedFolder(
      Cat("runs/", scenario_file.stem().string().substr(0, 100), "-", time, "-"));
}

std::string CopiesFolderIn(const Path& folder) {
  const FolderLock lock(folder);
  if (!lock.found_folder()) return Inputs::kCopiesFolder;
  const EarlierRun earlier(folder);
  return FreeOrOwn(folder, Inputs::kCopiesFolder, [&](const std::string& name) {
    return HoldsOnly(folder / name,
                     [&](const std::string& file) { return earlier.Wrote(Cat(name, "/", file)); });
  });
}

RunFolder::~RunFolder() {
  std::error_code ignored;
  if (!staging_.empty()) fs::remove_all(staging_, ignored);
  for (const Path& folder : made_) fs::remove(folder, ignored);  // Only if it is empty.
}

absl::Status RunFolder::Open(std::vector<std::string> names, const Inputs& inputs) {
  const auto refusal = [&](const auto&... why) {
    return BadInput("cannot write the run to ", Printable(folder_.string()), ": ", why...);
  };
  std::error_code ignored;
  if (Exists(folder_) && !fs::is_directory(folder_, ignored)) {
    return refusal("it is a file, not a folder");
  }
  for (const Inputs::Copy& copy : inputs.copies()) {
    for (const Table& table : kTables) {
      if (!fs::equivalent(copy.origin, folder_ / table.file, ignored)) continue;
      if (std::ranges::count(names, table.file) == 0 && !HasTable(folder_, table)) continue;
      return refusal("its ", table.file, " is an input of the scenario; choose another --out");
    }
    names.push_back(copy.name);
  }
  names.insert(names.end(), {kRunManifest, kResolvedScenario, kResultFile});
  const FolderLock lock(folder_);
  if (const auto name = lock.found_folder() ? EarlierRun(folder_).Obstacle(names) : std::nullopt) {
    return refusal("numsim did not write its ", *name,
                   ", or that has changed since; move it away, or choose another --out");
  }
  return staging_.empty() ? MakeStaging() : absl::OkStatus();
}

bool RunFolder::IsTaken(const std::string& name) const {
  if (!Exists(folder_ / name)) return false;
  const FolderLock lock(folder_);
  return !EarlierRun(folder_).Wrote(name);
}

absl::Status RunFolder::MakeStaging() {
  // Another run may give up and remove the folder that it has made, just as this one arrives.
  constexpr int kAttempts = 3;
  absl::StatusOr<Path> staging = absl::UnknownError("");
  for (int attempt = 0; attempt < kAttempts && !staging.ok(); ++attempt) {
    for (Path folder = folder_; !folder.empty() && !Exists(folder); folder = folder.parent_path()) {
      made_.push_back(folder);
    }
    const absl::Status made = MakeFolder(folder_);
    staging = made.ok() ? MakeNumberedFolder(folder_ / kStagingPrefix) : made;
  }
  NUMSIM_ASSIGN_OR_RETURN(staging_, staging);
  return absl::OkStatus();
}

absl::Status RunFolder::Checkpoint(absl::FunctionRef<absl::Status(const Path&)> write) {
  const Path written = staging_ / kCheckpointFolder;
  const absl::Cleanup remove = [&] {
    std::error_code ignored;
    fs::remove_all(written, ignored);
  };
  NUMSIM_RETURN_IF_ERROR(MakeFolder(written));
  NUMSIM_RETURN_IF_ERROR(write(written));
  NUMSIM_RETURN_IF_ERROR(Manifest(written, kCheckpointManifest).WriteForAllFiles());
  return InstallCheckpoint(written);
}

absl::Status RunFolder::InstallCheckpoint(const Path& written) {
  const FolderLock lock(folder_);
  const Path home = folder_ / FreeOrOwn(folder_, kCheckpointFolder, [&](const std::string& name) {
                      return IsOwnCheckpoint(folder_ / name);
                    });
  checkpoint_ = home;
  if (renameat2(AT_FDCWD, written.c_str(), AT_FDCWD, home.c_str(), RENAME_EXCHANGE) == 0) {
    return absl::OkStatus();
  }
  // There is none yet, or the file system cannot exchange.
  std::error_code ignored;
  fs::remove_all(home, ignored);
  return Rename(written, home);
}

absl::StatusOr<RunFolder::Places> RunFolder::Commit(pb::Result::Status status) {
  NUMSIM_RETURN_IF_ERROR(Manifest(staging_, kRunManifest).WriteForAllFiles());
  std::vector<std::string> names = FilesIn(staging_);
  const bool reported = std::erase(names, kReportFile) > 0;
  const bool answered = std::ranges::count(names, kFlowTable.file) > 0;
  std::ranges::stable_sort(names, {}, ArrivalOrder);

  const FolderLock lock(folder_);
  const EarlierRun earlier(folder_);
  std::vector<std::string> leaving = earlier.Files();
  const bool occupied =
      std::ranges::any_of(leaving, [](const std::string& name) { return name != kRunManifest; });
  Places places = {.home = folder_};
  Path aside;
  if (const std::optional<std::string> obstacle = earlier.Obstacle(names)) {
    NUMSIM_ASSIGN_OR_RETURN(places.home, MakeNumberedFolder(folder_ / kSeparatePrefix));
    places.news = Cat("a file called ", *obstacle, " has appeared in the way, so the run is in ",
                      Printable(places.home.string()));
  } else if (occupied && status == pb::Result::FAILED) {
    NUMSIM_ASSIGN_OR_RETURN(places.home, MakeNumberedFolder(folder_ / kFailedPrefix));
  } else if (occupied) {
    if (const std::string page = PageNameIn(folder_); Exists(folder_ / page) && !keep_page_) {
      leaving.push_back(page);
    }
    std::ranges::stable_sort(leaving, std::greater(), ArrivalOrder);
    NUMSIM_ASSIGN_OR_RETURN(aside, MakeNumberedFolder(folder_ / kEarlierPrefix));
    NUMSIM_RETURN_IF_ERROR(Move(folder_, aside, leaving));
  }
  if (reported) {
    places.page = PageNameIn(places.home);
    NUMSIM_RETURN_IF_ERROR(Rename(staging_ / kReportFile, places.home / places.page));
    if (places.page != kReportFile) {
      places.news = Cat(kReportFile, " is not numsim's, so the report is ", places.page);
    }
  }
  NUMSIM_RETURN_IF_ERROR(Move(staging_, places.home, names));
  std::error_code ignored;
  if (!aside.empty() && status == pb::Result::CONVERGED && earlier.has_manifest()) {
    fs::remove_all(aside, ignored);
  } else if (!aside.empty()) {
    places.news += Cat(places.news.empty() ? "" : "; ", "the earlier run is now in ",
                       Printable(aside.string()));
  }
  for (const Path& checkpoint : answered ? CheckpointsIn(folder_) : std::vector<Path>()) {
    for (const std::string& name : Manifest(checkpoint, kCheckpointManifest).Proven()) {
      fs::remove(checkpoint / name, ignored);
    }
    fs::remove(checkpoint / kCheckpointManifest, ignored);
    fs::remove(checkpoint, ignored);  // Only if it is empty.
  }
  // Its name is free for another run from now on.
  fs::remove(std::exchange(staging_, {}), ignored);
  return places;
}

}  // namespace numsim
