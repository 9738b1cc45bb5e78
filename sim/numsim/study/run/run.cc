#include "numsim/study/run/run.h"

#include "numsim/base/resources.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/process/signals.h"
#include "numsim/process/standard_descriptors.h"
#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/control/control.h"
#include "numsim/study/events/events.h"
#include "numsim/study/priorities/priorities.h"
#include "numsim/study/run/checkpoints.h"
#include "numsim/study/run/describe_run.h"
#include "numsim/study/run/running_tables.h"
#include "numsim/study/solve/configure.h"
#include "numsim/trace/writer.h"

namespace numsim {
namespace {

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

class Runner {
 public:
  Runner(Scenario& scenario, WorkerPool& workers, Supervisor& supervisor, const RunContext& options)
      : scenario_(scenario),
        workers_(workers),
        supervisor_(supervisor),
        options_(options),
        folder_(options.folder) {}

  absl::StatusOr<RunRecord> Run() {
    if (workers_.transport().size() > 1) supervisor_.ShortenGrace();
    Ending ending;
    if (!scenario_.share.whole()) {
      NUMSIM_RETURN_IF_ERROR(folder_->Open({}, scenario_.inputs));
      ending.failure = BuildSlices();
      if (absl::IsInvalidArgument(ending.failure)) return ending.failure;
    }
    if (!slices_) {
      NUMSIM_RETURN_IF_ERROR(CheckMemoryOfPriorities(scenario_.problem));
      NUMSIM_ASSIGN_OR_RETURN(method_, Configure(scenario_, options_.methods));
    }
    NUMSIM_RETURN_IF_ERROR(OpenFiles());
    if (!slices_ && !scenario_.stopped) ending.failure = StartWorkers();
    checkpoints_.emplace(scenario_, workers_, folder_, slices_ ? &*slices_ : nullptr);
    sequence_.emplace(scenario_.settings, *method_, workers_, supervisor_, Hooks());
    if (ending.failure.ok()) ending = StudyUnlessStopped();
    supervisor_.StopNothingMore();
    const Phase phase("writing the results");
    if (absl::IsInvalidArgument(ending.failure)) return ending.failure;
    if (trace_) ending.failure.Update(trace_->Close(ending.failure.ok()));
    absl::Status written = Conclude(ending);
    while (slices_ && ending.solution && !workers_.connected()) {
      ending = AfterLossInOutput(std::move(ending));
      written = Conclude(ending);
    }
    Describe();
    record_.solution = std::move(ending.solution);
    record_.checks = std::move(sequence_->checks());
    if (folder_ != nullptr) NUMSIM_RETURN_IF_ERROR(Write(written));
    return std::move(record_);
  }

 private:
  // If that fails or is stopped, the run goes on to its result without a problem.
  absl::Status BuildSlices() {
    SliceLauncher& slices =
        slices_.emplace(scenario_, workers_, options_.methods, folder_->staging());
    absl::Status status;
    try {
      for (status = StartWorkers(); status.ok(); status = workers_.Restart(status)) {
        const absl::StatusOr<const Method*> method = slices.Build();
        if ((status = method.status()).ok()) {
          method_ = *method;
          return status;
        }
      }
    } catch (const Stopped&) {
      status = absl::OkStatus();
    }
    if (scenario_.listed != nullptr && !slices.resolved()) {
      scenario_.resolved_json = ToJson(scenario_.settings, {.spread = 3}) + "\n";
    }
    scenario_.problem = {};
    scenario_.warm.reset();
    scenario_.stopped = true;
    slices_.reset();
    return status;
  }

  absl::Status OpenFiles() {
    const pb::Scenario& settings = scenario_.settings;
    if (folder_ != nullptr) {
      NUMSIM_RETURN_IF_ERROR(StartSeries());
      std::vector<std::string> names = {kProgressTable.file};
      for (const Table& table : slices_ ? slices_->held().tables() : TablesOf(scenario_.problem)) {
        names.emplace_back(table.file);
      }
      if (!IsSmall(scenario_.problem)) names.emplace_back(kDigestFile);
      if (series_) names.emplace_back(kSeriesTable.file);
      if (settings.has_control()) names.emplace_back(kControlTable.file);
      if (settings.has_trace()) names.insert(names.end(), {kTraceIndex, kTraceData});
      NUMSIM_RETURN_IF_ERROR(folder_->Open(names, scenario_.inputs));
      const Path& staging = folder_->staging();
      NUMSIM_RETURN_IF_ERROR(WriteInputs(scenario_.inputs, staging));
      if (!scenario_.resolved_json.empty()) {
        NUMSIM_RETURN_IF_ERROR(WriteFile(staging / kResolvedScenario, scenario_.resolved_json));
      }
      // A listed problem's is large.
      if (!slices_) std::string().swap(scenario_.resolved_json);
      tables_.emplace(staging, series_ ? &*series_ : nullptr, options_.on_open != nullptr);
      if (options_.on_open) options_.on_open(staging);
    }
    if (settings.has_trace()) {
      trace_.emplace(folder_ != nullptr ? TraceFiles::In(folder_->staging()) : options_.trace_files,
                     settings.trace());
    }
    return absl::OkStatus();
  }

  absl::Status StartSeries() {
    const pb::Scenario& settings = scenario_.settings;
    const bool asked = settings.has_series() && settings.series().write();
    if (scenario_.stopped || !(settings.has_series() ? asked : options_.series_by_default)) {
      return absl::OkStatus();
    }
    if (settings.has_control()) {
      return asked ? BadInput(
                         "series cannot be combined with control, whose solves each have other "
                         "periods")
                   : absl::OkStatus();
    }
    if (!asked && folder_->IsTaken(kSeriesTable.file)) {
      scenario_.warnings.push_back(
          Cat("the folder's ", kSeriesTable.file, " is not numsim's, so the run writes none"));
      return absl::OkStatus();
    }
    NUMSIM_ASSIGN_OR_RETURN(SeriesPlan plan, PlanSeries(scenario_.problem, settings));
    series_.emplace(scenario_.problem, std::move(plan));
    return absl::OkStatus();
  }

  void UpdateTables() {
    if (tables_) tables_->Update(sequence_->checks());
  }

  absl::Status StartWorkers() {
    const Stopwatch waited;
    absl::Status status = workers_.Assemble(scenario_.settings.execution(), options_.say);
    supervisor_.ExtendTimeLimit(waited.seconds());
    return status;
  }

  SolveSequence::Hooks Hooks() {
    return {.on_check =
                [this](const Progress& now) {
                  options_.on_check(now);
                  UpdateTables();
                },
            .on_records =
                [this](std::vector<pb::TraceRecord> records) {
                  return trace_->Write(std::move(records));
                },
            .on_checkpoint =
                [this](const Solution& solution) {
                  return checkpoints_->Save(solution, sequence_->DescribeCheckpoint());
                },
            .cut_short =
                [this](const Progress& now) {
                  return now.waves >= options_.stop_at_wave ||
                         (options_.stop_at_trace_cap && trace_ && trace_->capped_at());
                },
            .abandon_at_wave = options_.abandon_at_wave,
            .series = series_ ? &*series_ : nullptr,
            .after_sample = [this] { UpdateTables(); },
            .restart =
                [this](absl::Status failure) { return checkpoints_->Restart(std::move(failure)); },
            .automatic = automatic_ ? options_.methods : std::span<const Method>()};
  }

  Ending StudyUnlessStopped() {
    try {
      if (!scenario_.stopped) return options_.recover.empty() ? Study(*sequence_) : Recover();
    } catch (const Stopped&) {
    }
    return sequence_->Abandon();
  }

  Ending Recover() {
    absl::StatusOr<Solution> saved = checkpoints_->Recover(options_.recover);
    if (!saved.ok()) return {.failure = saved.status()};
    const auto lacks = [](std::span<const double> values) {
      return std::ranges::any_of(values, [](double value) { return std::isnan(value); });
    };
    if (!slices_ && std::ranges::any_of(OwnValues(scenario_.problem, *saved), lacks)) {
      return {.failure = BadInput(Printable(options_.recover.string()), " is of another problem")};
    }
    return {.status = pb::Result::INTERRUPTED,
            .reason = "it was cut off, and this is the answer of its last checkpoint",
            .solution = *std::move(saved)};
  }

  Ending Study(SolveSequence& sequence) {
    Problem& problem = scenario_.problem;
    const std::optional<Solution>& warm = scenario_.warm;
    const pb::Scenario& settings = scenario_.settings;
    if (settings.has_control()) {
      return RunControl(problem, warm, settings.control(), settings.seed(), sequence,
                        control_.emplace());
    }
    if (!settings.events().empty()) {
      return RunEvents(problem, warm, settings.events(), sequence, record_.result);
    }
    if (problem.prioritised()) return RunPriorities(problem, warm, sequence, record_.result);
    const SolvePlan plan = {warm ? &*warm : nullptr};
    return slices_ ? sequence.Solve(problem, slices_->held().layout(), plan)
                   : sequence.Solve(problem, sequence.LayOut(problem), plan);
  }

  absl::Status WithSlices(pb::SliceTask::Kind kind, const Ending& ending,
                          absl::FunctionRef<absl::Status()> work) {
    return slices_ && ending.solution ? slices_->Together(kind, work, ending.status) : work();
  }

  // Describes the answer, and writes its tables. Returns the outcome of that.
  absl::Status Conclude(Ending& ending) {
    const Problem& problem = scenario_.problem;
    // The slices' answer went with the workers.
    if (slices_ && !workers_.connected()) ending.solution.reset();
    if (!ending.failure.ok()) {
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::FAILED;
      ending.reason = std::string(ending.failure.message());
      if (!ending.solution && folder_ != nullptr && !folder_->checkpoint().empty()) {
        ending.reason += "; numsim recover writes the tables of the last checkpoint";
      }
      sequence_->CutShort(sequence_->total());
    }
    if (ending.status == pb::Result::CONVERGED && ending.solution) {
      sequence_->NoteRates(*ending.solution);
    }
    pb::Result result = record_.result;
    sequence_->Describe(result);
    // Whoever sent the signal may not wait for the tables, and a worker may not live to give its
    // rows.
    answer_saved_ = ending.solution &&
                    (Signalled() || (slices_ && scenario_.settings.execution().restarts() > 0)) &&
                    checkpoints_->SaveCompact(*ending.solution, result).ok();
    NUMSIM_RETURN_IF_ERROR(WithSlices(pb::SliceTask::REVIEW, ending, [&] {
      Review review =
          ReviewAnswer(problem, sequence_->options(), control_.has_value(), ending, result);
      record_.audit = std::move(review.audit);
      record_.extremes = std::move(review.extremes);
      return absl::OkStatus();
    }));
    absl::Status written = WithSlices(pb::SliceTask::WRITE, ending, [&] {
      if (folder_ == nullptr || !ending.solution) return absl::OkStatus();
      absl::Status status =
          WriteSolution(folder_->staging(), problem, *ending.solution, record_.audit);
      status.Update(WriteDigest(folder_->staging(), problem, *ending.solution, record_.audit));
      if (slices_) result.set_worker_peak_memory_bytes(MostMemoryOfOthers(problem.slice()));
      return status;
    });
    if (!ending.solution || !slices_ || workers_.connected()) {
      record_.result = std::move(result);
    }
    return written;
  }

  Ending AfterLossInOutput(Ending ending) {
    RemoveTables();
    absl::Status status = checkpoints_->Restart(workers_.transport().status());
    if (status.ok() && !answer_saved_) return StudyUnlessStopped();
    while (status.ok()) {
      absl::StatusOr<Solution> saved = checkpoints_->Recover(folder_->checkpoint());
      if (saved.ok()) {
        ending.solution = *std::move(saved);
        return ending;
      }
      status = checkpoints_->Restart(saved.status());
    }
    return {.failure = status};
  }

  void RemoveTables() const {
    std::error_code ignored;
    for (const Table& table : kSolutionTables) {
      std::filesystem::remove(folder_->staging() / table.file, ignored);
    }
    std::filesystem::remove(folder_->staging() / kDigestFile, ignored);
  }

  void Describe() {
    pb::Result& result = record_.result;
    if (!options_.recover.empty()) result.MergeFrom(Checkpoints::CostsIn(options_.recover));
    if (slices_) {
      result.set_prepare_seconds(result.prepare_seconds() + slices_->held().layout_seconds());
    }
    DescribeRun({.scenario = scenario_,
                 .method = sequence_->last_method(),
                 .solve_warnings = sequence_->warnings(),
                 .control = control_ ? &*control_ : nullptr,
                 .trace_capped_at = trace_ ? trace_->capped_at() : std::nullopt,
                 .series_thinned = series_ && series_->thinned()},
                result);
  }

  // `written` is the outcome of the solution's tables.
  absl::Status Write(absl::Status written) {
    const Path& staging = folder_->staging();
    pb::Result& result = record_.result;
    written.Update(tables_->Write(record_.checks));
    if (control_) written.Update(WriteFile(staging / kControlTable.file, control_->table));
    if (!written.ok()) {
      std::error_code ignored;
      std::filesystem::remove(staging / kProgressTable.file, ignored);
      std::filesystem::remove(staging / kSeriesTable.file, ignored);
      RemoveTables();
      result.set_status(pb::Result::FAILED);
      result.set_reason(std::string(written.message()));
    }
    result.set_peak_memory_bytes(std::max(PeakMemoryBytes(), supervisor_.isolated_peak_bytes()));
    result.set_wall_seconds(supervisor_.seconds());
    NUMSIM_RETURN_IF_ERROR(WriteFile(staging / kResultFile,
                                     ToJson(result, {.spread = 2, .empty_lists = true}) + "\n"));
    // The results stand even if their report fails.
    absl::Status reported =
        options_.add_report ? options_.add_report(staging, result) : absl::OkStatus();
    NUMSIM_ASSIGN_OR_RETURN(const RunFolder::Places places, folder_->Commit(result.status()));
    record_.folder = places.home;
    record_.page = places.page;
    if (!places.news.empty()) options_.say(places.news);
    return reported;
  }

  Scenario& scenario_;
  const Method* method_ = nullptr;
  // The method was not named, but is chosen.
  bool automatic_ = scenario_.settings.algorithm().method() == "auto";
  WorkerPool& workers_;
  Supervisor& supervisor_;
  const RunContext& options_;
  RunFolder* folder_;
  std::optional<TraceWriter> trace_;
  std::optional<ControlRecord> control_;
  std::optional<SeriesRecorder> series_;
  std::optional<RunningTables> tables_;
  std::optional<SliceLauncher> slices_;
  std::optional<Checkpoints> checkpoints_;
  std::optional<SolveSequence> sequence_;
  bool answer_saved_ = false;
  RunRecord record_;
};

}  // namespace

absl::StatusOr<RunRecord> Run(Scenario& scenario, WorkerPool& workers, const RunContext& options) {
  ReserveStandardDescriptors();
  std::optional<Supervisor> own;
  Supervisor& supervisor = options.supervisor != nullptr ? *options.supervisor : own.emplace();
  const pb::Limits& limits = scenario.settings.limits();
  if (own && limits.has_time()) supervisor.SetTimeLimit(limits.time());
  absl::StatusOr<RunRecord> run = Runner(scenario, workers, supervisor, options).Run();
  workers.transport().SetExitCode(run.ok()                                ? run->result.status()
                                  : absl::IsInvalidArgument(run.status()) ? 2
                                                                          : 1);
  return run;
}

}  // namespace numsim
