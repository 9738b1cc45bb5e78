#include "numsim/study/run/run_files.h"

#include "numsim/base/resources.h"
#include "numsim/formats/results/compact_solution.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/study/answer/answer_digest.h"

namespace numsim {
namespace {

// A pb::Result, in binary.
constexpr const char* kCostsFile = "costs.pb";

absl::Status WriteInputs(const Inputs& inputs, const Path& folder) {
  for (const Inputs::Copy& copy : inputs.copies()) {
    const Path path = folder / copy.name;
    NUMSIM_RETURN_IF_ERROR(MakeFolder(path.parent_path()));
    std::error_code error;
    if (!copy.unread.empty()) std::filesystem::copy_file(copy.unread, path, error);
    NUMSIM_RETURN_IF_ERROR(copy.unread.empty() ? WriteFile(path, copy.bytes)
                                               : CannotWrite(path, error));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status RunFiles::Open(Scenario& scenario) {
  const Slice& slice = scenario.problem.slice();
  const pb::Scenario& settings = scenario.settings;
  const std::vector<Table> tables = TablesOf(scenario.problem);
  kept_ = slice.OfFirst(folder_ != nullptr);
  has_series_ = slice.OfFirst(WantsSeries(scenario));
  if (folder_ != nullptr && !tables_) NUMSIM_RETURN_IF_ERROR(OpenFolder(scenario, tables));
  // A listed problem's is large.
  std::string().swap(scenario.resolved_json);
  if (!tables_) tables_.emplace(staging(), context_.on_open != nullptr);
  if (slice.first() && settings.has_trace() && !trace_) {
    trace_.emplace(folder_ != nullptr ? TraceFiles::In(staging()) : context_.trace_files,
                   settings.trace());
  }
  return absl::OkStatus();
}

bool RunFiles::WantsSeries(Scenario& scenario) const {
  const pb::Scenario& settings = scenario.settings;
  if (folder_ == nullptr || scenario.stopped) return false;
  if (settings.has_series() || !context_.series_by_default) {
    return settings.has_series() && settings.series().write();
  }
  if (!folder_->IsTaken(kSeriesTable.file)) return true;
  scenario.warnings.push_back(
      Cat("the folder's ", kSeriesTable.file, " is not numsim's, so the run writes none"));
  return false;
}

absl::Status RunFiles::OpenFolder(Scenario& scenario, std::span<const Table> tables) {
  std::vector<std::string> names = {kProgressTable.file};
  for (const Table& table : tables) names.emplace_back(table.file);
  if (!IsSmall(scenario.problem)) names.emplace_back(kDigestFile);
  if (has_series_) names.emplace_back(kSeriesTable.file);
  if (scenario.settings.has_control()) names.emplace_back(kControlTable.file);
  if (scenario.settings.has_trace()) names.insert(names.end(), {kTraceIndex, kTraceData});
  NUMSIM_RETURN_IF_ERROR(folder_->Open(names, scenario.inputs));
  NUMSIM_RETURN_IF_ERROR(WriteInputs(scenario.inputs, staging()));
  if (!scenario.resolved_json.empty()) {
    NUMSIM_RETURN_IF_ERROR(WriteFile(staging() / kResolvedScenario, scenario.resolved_json));
  }
  if (context_.on_open) context_.on_open(staging());
  return absl::OkStatus();
}

absl::Status RunFiles::SaveCheckpoint(const Problem& problem, const Solution& solution,
                                      const pb::Result& costs, bool compact) const {
  const Phase phase("saving a checkpoint");
  const auto write = [&](const Path& folder) {
    return compact ? WriteCompactSolution(folder, problem, solution)
                   : WriteCheckpoint(folder, problem, solution);
  };
  if (folder_ == nullptr) return write("");
  bool begun = false;
  absl::Status status = folder_->Checkpoint([&](const Path& folder) {
    begun = true;
    NUMSIM_RETURN_IF_ERROR(write(folder));
    return WriteFile(folder / kCostsFile, costs.SerializeAsString());
  });
  // The others are waiting to give their rows.
  if (!begun && !problem.slice().whole()) throw Disconnected{status};
  return status;
}

pb::Result RunFiles::CostsIn(const Path& checkpoint) {
  pb::Result costs;
  if (!costs.ParseFromString(ReadFile(checkpoint / kCostsFile).value_or(""))) costs.Clear();
  return costs;
}

void RunFiles::RemoveTables() const {
  if (folder_ == nullptr) return;
  std::error_code ignored;
  for (const Table& table : kSolutionTables) {
    std::filesystem::remove(staging() / table.file, ignored);
  }
  std::filesystem::remove(staging() / kDigestFile, ignored);
}

absl::Status RunFiles::Commit(absl::Status written, const Supervisor& supervisor,
                              RunRecord& record) {
  if (folder_ == nullptr) return absl::OkStatus();
  pb::Result& result = record.result;
  written.Update(tables_->WriteProgress(record.checks));
  if (!written.ok()) {
    std::error_code ignored;
    std::filesystem::remove(staging() / kProgressTable.file, ignored);
    std::filesystem::remove(staging() / kSeriesTable.file, ignored);
    RemoveTables();
    result.set_status(pb::Result::FAILED);
    result.set_reason(std::string(written.message()));
  }
  result.set_peak_memory_bytes(std::max(PeakMemoryBytes(), supervisor.isolated_peak_bytes()));
  result.set_wall_seconds(supervisor.seconds());
  NUMSIM_RETURN_IF_ERROR(WriteFile(staging() / kResultFile,
                                   ToJson(result, {.spread = 2, .empty_lists = true}) + "\n"));
  // The results stand even if their report fails.
  absl::Status reported =
      context_.add_report ? context_.add_report(staging(), result) : absl::OkStatus();
  NUMSIM_ASSIGN_OR_RETURN(const RunFolder::Places places, folder_->Commit(result.status()));
  record.folder = places.home;
  record.page = places.page;
  if (!places.news.empty()) context_.say(places.news);
  return reported;
}

}  // namespace numsim
