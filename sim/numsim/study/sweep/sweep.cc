#include "numsim/study/sweep/sweep.h"

#include <algorithm>
#include <mutex>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "numsim/base/resources.h"
#include "numsim/base/version.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/table/csv.h"
#include "numsim/process/signals.h"
#include "numsim/process/thread_pool.h"
#include "numsim/study/run/run.h"
#include "numsim/study/run/stored_run.h"
#include "numsim/study/store/folder_lock.h"
#include "numsim/study/sweep/sweep_plan.h"

namespace numsim {
namespace {

// The stored result, if the folder holds a finished run of exactly this scenario.
std::optional<pb::Result> Finished(const Path& folder, const Scenario& scenario) {
  const auto holds = [&](const std::string& name, const std::string& bytes) {
    return ReadFile(folder / name).value_or("") == bytes;
  };
  const absl::StatusOr<StoredRun> run = StoredRun::Open(folder);
  if (!run.ok() || !run->result() || !holds(kResolvedScenario, scenario.resolved_json)) {
    return std::nullopt;
  }
  for (const Inputs::Copy& copy : scenario.inputs.copies()) {
    // An earlier format may have read the same bytes otherwise.
    if (!copy.origin.empty() && run->result()->format_version() != kFormatVersion) {
      return std::nullopt;
    }
    if (!holds(copy.name, copy.bytes)) return std::nullopt;
  }
  const pb::Result::Status status = run->result()->status();
  return status == pb::Result::FAILED || status == pb::Result::INTERRUPTED ? std::nullopt
                                                                           : run->result();
}

// Calls visit(name, text, is_number) for each figure of a result, whether it is set or not.
template <typename Visit>
void ForEachFigure(const google::protobuf::Message& message, const std::string& prefix,
                   const Visit& visit) {
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const auto* field = message.GetDescriptor()->field(i);
    if (field->is_repeated()) continue;
    if (field->message_type() != nullptr) {
      ForEachFigure(message.GetReflection()->GetMessage(message, field), field->name() + ".",
                    visit);
      continue;
    }
    const bool is_number = field->cpp_type() != field->CPPTYPE_STRING;
    std::string text =
        message.GetReflection()->HasField(message, field) ? FieldText(message, *field) : "";
    if (is_number && (text.ends_with("nan") || text.ends_with("inf"))) text.clear();
    visit(prefix + field->name(), text, is_number);
  }
}

// A sweep of format 1 left no manifest.
bool IsOwnTable(const Path& folder, const Manifest& manifest) {
  if (manifest.present()) return manifest.Proves(kSweepFile);
  const std::string table = ReadFile(folder / kSweepFile).value_or("");
  return table.starts_with("run,") &&
         table.find(",format_version,status,reason,") < table.find('\n') &&
         table.find(",cut_short_at_wave,warnings\nrun-") != std::string::npos;
}

absl::Status CheckFree(const Path& folder, const Manifest& manifest) {
  if (!manifest.displaced() && (!Exists(folder / kSweepFile) || IsOwnTable(folder, manifest))) {
    return absl::OkStatus();
  }
  return BadInput("cannot write the sweep to ", Printable(folder.string()),
                  ": numsim did not write its ", manifest.displaced() ? kSweepManifest : kSweepFile,
                  ", or that has changed since; move it away, or choose another --out");
}

class Sweeper {
 public:
  explicit Sweeper(const SweepOptions& options) : options_(options) {}

  absl::StatusOr<SweepRecord> Run() {
    NUMSIM_RETURN_IF_ERROR(Plan());
    const size_t chain = warm_ ? axes_.back().values.size() : 1;
    const size_t chains = points_.size() / chain;
    jobs_ = std::min<size_t>(chains, options_.jobs > 0 ? options_.jobs : AvailableCores());
    ThreadPool(static_cast<int>(jobs_)).ForEach(chains, [&](size_t first) {
      Path previous;
      for (size_t i = first * chain; i < (first + 1) * chain && !Signalled(); ++i) {
        try {
          Note(i, RunPoint(i, previous));
        } catch (const Stopped&) {
          return;
        } catch (const std::bad_alloc& error) {
          Note(i, absl::ResourceExhaustedError(Describe(error)));
        }
      }
    });
    if (refused_ == points_.size()) {
      std::error_code ignored;
      if (fresh_) std::filesystem::remove(record_.folder, ignored);
      return BadInput(record_.results[0].reason());
    }
    NUMSIM_RETURN_IF_ERROR(WriteTable());
    return std::move(record_);
  }

 private:
  absl::Status Plan() {
    std::vector<std::string> vary = options_.vary;
    const absl::StatusOr<ScenarioText> text =
        ScenarioText::Open(options_.file, options_.assignments);
    if (vary.empty()) {
      NUMSIM_RETURN_IF_ERROR(text.status());
      vary.assign(text->settings().sweep().vary().begin(), text->settings().sweep().vary().end());
    }
    if (vary.empty()) {
      return BadInput(
          "there is nothing to vary: give --vary KEY=VALUES, or sweep.vary in the scenario");
    }
    warm_ = options_.warm || (text.ok() && text->settings().sweep().warm());
    for (const std::string& axis : vary) {
      NUMSIM_ASSIGN_OR_RETURN(axes_.emplace_back(), ParseAxis(axis));
    }
    NUMSIM_ASSIGN_OR_RETURN(points_, Combinations(axes_));
    record_.results.resize(points_.size());
    std::error_code ignored;
    if (!options_.out.empty() &&
        std::filesystem::exists(options_.out / kResolvedScenario, ignored)) {
      return BadInput("cannot write the sweep to ", Printable(options_.out.string()),
                      ": it holds a run; choose another --out");
    }
    fresh_ = !std::filesystem::exists(options_.out, ignored);
    NUMSIM_ASSIGN_OR_RETURN(record_.folder,
                            options_.out.empty() ? NewFolder(options_.file) : options_.out);
    NUMSIM_RETURN_IF_ERROR(MakeFolder(record_.folder));
    const FolderLock lock(record_.folder);
    return CheckFree(record_.folder, Manifest(record_.folder, kSweepManifest));
  }

  static std::string NameOf(size_t point) { return absl::StrFormat("run-%04d", point + 1); }

  std::vector<std::string> AssignmentsOf(size_t point) const {
    std::vector<std::string> assignments;
    for (size_t i = 0; i < axes_.size(); ++i) {
      assignments.push_back(Cat(axes_[i].key, "=", points_[point][i]));
    }
    return assignments;
  }

  // `previous` is the folder to start warm from, and becomes this run's if it converges.
  absl::StatusOr<pb::Result> RunPoint(size_t point, Path& previous) const {
    Supervisor supervisor(
        [&](const std::string& phase) { options_.show(Cat(NameOf(point), ": ", phase)); });
    std::vector<std::string> assignments = options_.assignments;
    for (std::string& assignment : AssignmentsOf(point)) {
      assignments.push_back(std::move(assignment));
    }
    assignments.emplace_back("sweep=null");
    if (!previous.empty()) {
      assignments.push_back(
          TextAssignment("warm_start", std::filesystem::absolute(previous).string()));
    }
    const Path folder = record_.folder / NameOf(point);
    NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::Open(options_.file, assignments));
    NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, LoadForRun(std::move(text), folder, supervisor));
    // A finished run that is there already is worth more than the news that this one never began.
    if (scenario.stopped && Signalled()) throw Stopped();
    pb::Execution& execution = *scenario.settings.mutable_execution();
    if (execution.has_listen() || execution.transport() == pb::Execution::MPI) {
      return BadInput("a sweep runs on this machine, without execution.listen or MPI");
    }
    if (jobs_ > 1 && !execution.has_threads()) execution.set_threads(1);
    std::optional<pb::Result> result = Finished(folder, scenario);
    if (!result) {
      RunFolder files(folder, false);
      WorkerPool workers;
      NUMSIM_ASSIGN_OR_RETURN(
          const RunRecord run,
          numsim::Run(scenario, workers,
                      {.methods = options_.methods, .folder = &files, .supervisor = &supervisor}));
      result = run.result;
    }
    if (result->status() == pb::Result::CONVERGED) previous = folder;
    return *result;
  }

  void Note(size_t point, const absl::StatusOr<pb::Result>& outcome) {
    const std::lock_guard lock(mutex_);
    pb::Result& result = record_.results[point];
    if (outcome.ok()) {
      result = *outcome;
    } else {
      result.set_status(pb::Result::FAILED);
      result.set_reason(std::string(outcome.status().message()));
      refused_ += absl::IsInvalidArgument(outcome.status()) ? 1 : 0;
    }
    options_.say(Cat(NameOf(point), " ", Printable(absl::StrJoin(AssignmentsOf(point), " ")), ": ",
                     result.status() == pb::Result::CONVERGED
                         ? Cat("converged in ", Count(result.rounds(), "round"))
                         : result.reason()));
    if (outcome.ok() && since_table_.seconds() > 1) WriteTable().IgnoreError();
  }

  absl::Status WriteTable() {
    since_table_ = {};
    std::string table = "run,";
    for (const Axis& axis : axes_) AppendCsvCells(table, axis.key);
    ForEachFigure(pb::Result(), "",
                  [&](const std::string& name, const std::string& /*text*/, bool /*is_number*/) {
                    AppendCsvCells(table, name);
                  });
    table += "warnings\n";
    for (size_t point = 0; point < points_.size(); ++point) {
      const pb::Result& result = record_.results[point];
      if (!result.has_status()) continue;
      AppendCsvCells(table, NameOf(point));
      for (const std::string& value : points_[point]) {
        AppendCsvCells(table, IsUtf8(value) ? value : Printable(value));
      }
      ForEachFigure(result, "",
                    [&](const std::string& /*name*/, const std::string& text, bool is_number) {
                      if (is_number) {
                        table += text + ",";
                      } else {
                        AppendCsvCells(table, text);
                      }
                    });
      AppendCsvText(absl::StrJoin(result.warnings(), "; "), table);
      table += '\n';
    }
    const FolderLock lock(record_.folder);
    Manifest manifest(record_.folder, kSweepManifest);
    NUMSIM_RETURN_IF_ERROR(CheckFree(record_.folder, manifest));
    return manifest.Replace(kSweepFile, table);
  }

  const SweepOptions& options_;
  std::vector<Axis> axes_;
  std::vector<std::vector<std::string>> points_;
  bool warm_ = false;
  bool fresh_ = false;
  size_t jobs_ = 1;
  std::mutex mutex_;
  SweepRecord record_;
  size_t refused_ = 0;
  Stopwatch since_table_;
};

}  // namespace

absl::StatusOr<SweepRecord> Sweep(const SweepOptions& options) { return Sweeper(options).Run(); }

}  // namespace numsim
