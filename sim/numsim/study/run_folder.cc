#include "numsim/study/run_folder.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "absl/time/clock.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/trace/writer.h"

namespace numsim {
namespace {

namespace fs = std::filesystem;

// Makes the first of STEM1, STEM2, ... that does not exist.
absl::StatusOr<Path> MakeNumbered(const std::string& stem) {
  for (int number = 1;; ++number) {
    std::error_code error;
    if (fs::create_directory(Cat(stem, number), error)) return Path(Cat(stem, number));
    if (error != std::errc::file_exists) {
      NUMSIM_RETURN_IF_ERROR(CannotWrite(Cat(stem, number), error));
    }
  }
}

constexpr std::array kTables = {kProgressTable, kControlTable, kFlowTable,
                                kLinkTable,     kPathTable,    kContractTable};

// The names that a run writes. The result comes last, as it vouches for the rest.
std::vector<std::string> RunFiles() {
  std::vector<std::string> names = {"inputs", kResolvedScenario, kTraceData, kTraceIndex,
                                    kReportFile};
  for (const Table& table : kTables) names.emplace_back(table.file);
  names.emplace_back(kResultFile);
  return names;
}

bool Exists(const Path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

// Whether the folder has a file of the table's name that no run wrote.
bool HasForeign(const Path& folder, const Table& table) {
  std::string start(table.header.size(), 0);
  std::ifstream(folder / table.file).read(start.data(), std::ssize(start));
  return Exists(folder / table.file) && start != table.header;
}

absl::Status Move(const Path& from, const Path& to, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    std::error_code error;
    if (Exists(from / name)) fs::rename(from / name, to / name, error);
    NUMSIM_RETURN_IF_ERROR(CannotWrite(to / name, error));
  }
  return absl::OkStatus();
}

// Removes an earlier run that has been moved to `folder`, but no file that a user put among its
// inputs.
void RemoveRun(const Path& folder, const Path& successor) {
  std::error_code ignored;
  const std::string scenario = ReadFile(folder / kResolvedScenario).value_or("");
  for (const fs::directory_entry& input : fs::directory_iterator(folder / "inputs", ignored)) {
    const std::string name = "inputs/" + input.path().filename().string();
    if (scenario.find(Cat("\"", name, "\"")) != std::string::npos) continue;
    fs::create_directory(successor / "inputs", ignored);
    if (Exists(successor / name)) return;
    fs::rename(input.path(), successor / name, ignored);
  }
  fs::remove_all(folder, ignored);
}

}  // namespace

absl::StatusOr<Path> NewFolder(const Path& scenario_file) {
  NUMSIM_RETURN_IF_ERROR(MakeFolder("runs"));
  const std::string time = absl::FormatTime("%Y%m%d-%H%M%S", absl::Now(), absl::LocalTimeZone());
  return MakeNumbered(Cat("runs/", scenario_file.stem().string().substr(0, 100), "-", time, "-"));
}

RunFolder::~RunFolder() {
  std::error_code ignored;
  if (!staging_.empty()) fs::remove_all(staging_, ignored);
  for (const Path& folder : made_) fs::remove(folder, ignored);  // Only if it is empty.
}

absl::Status RunFolder::Open(const Inputs& inputs) {
  for (const Inputs::Copy& copy : inputs.copies()) {
    for (const Table& table : kTables) {
      if (std::error_code absent; !fs::equivalent(copy.origin, folder_ / table.file, absent)) {
        continue;
      }
      return BadInput("cannot write the run to ", Printable(folder_.string()), ": its ", table.file,
                      " is an input of the scenario; choose another --out");
    }
  }
  for (Path folder = folder_; !folder.empty() && !Exists(folder); folder = folder.parent_path()) {
    made_.push_back(folder);
  }
  if (std::error_code ignored; Exists(folder_) && !fs::is_directory(folder_, ignored)) {
    return BadInput("cannot write the run to ", Printable(folder_.string()),
                    ": it is a file, not a folder");
  }
  NUMSIM_RETURN_IF_ERROR(MakeFolder(folder_));
  NUMSIM_ASSIGN_OR_RETURN(staging_, MakeNumbered(folder_ / kStagingPrefix));
  return absl::OkStatus();
}

absl::Status RunFolder::Checkpoint() {
  NUMSIM_RETURN_IF_ERROR(MakeFolder(folder_ / kCheckpointFolder));
  for (const Table& table : kSolutionTables) {
    NUMSIM_RETURN_IF_ERROR(Move(staging_, folder_ / kCheckpointFolder, {table.file}));
  }
  return absl::OkStatus();
}

absl::StatusOr<RunFolder::Places> RunFolder::Commit(pb::Result::Status status) {
  std::vector<std::string> names = RunFiles();
  bool replaceable = Exists(folder_ / kResultFile) && Exists(folder_ / kResolvedScenario);
  for (const Table& table : kTables) {
    if (!HasForeign(folder_, table)) continue;
    if (Exists(staging_ / table.file)) {
      replaceable = false;
    } else {
      std::erase(names, table.file);
    }
  }
  const bool occupied = std::any_of(
      names.begin(), names.end(), [&](const std::string& name) { return Exists(folder_ / name); });
  const bool answered = Exists(staging_ / kFlowTable.file);
  Places places = {.home = folder_};
  if (occupied && status == pb::Result::FAILED) {
    NUMSIM_ASSIGN_OR_RETURN(places.home, MakeNumbered(folder_ / "failed-"));
  } else if (occupied) {
    NUMSIM_ASSIGN_OR_RETURN(places.aside, MakeNumbered(folder_ / "earlier-"));
    NUMSIM_RETURN_IF_ERROR(Move(folder_, places.aside, {names.rbegin(), names.rend()}));
  }
  NUMSIM_RETURN_IF_ERROR(Move(staging_, places.home, names));
  if (replaceable && status == pb::Result::CONVERGED) {
    RemoveRun(std::exchange(places.aside, {}), folder_);
  }
  if (std::error_code ignored; answered) {
    for (const Table& table : kSolutionTables) {
      fs::remove(folder_ / kCheckpointFolder / table.file, ignored);
    }
    fs::remove(folder_ / kCheckpointFolder, ignored);
  }
  return places;
}

}  // namespace numsim
