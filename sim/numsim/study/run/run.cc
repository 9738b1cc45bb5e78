#include "numsim/study/run/run.h"

#include "absl/strings/str_format.h"
#include "numsim/base/resources.h"
#include "numsim/base/version.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/process/signals.h"
#include "numsim/study/control/control.h"
#include "numsim/study/events/events.h"
#include "numsim/study/priorities/priorities.h"
#include "numsim/study/run/configure.h"
#include "numsim/study/run/describe_answer.h"
#include "numsim/study/run/describe_service.h"
#include "numsim/study/run/running_tables.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/trace/writer.h"

namespace numsim {
namespace {

// Jitter in the scheduling of the machine itself is not worth a warning.
constexpr double kNoticeableLagSeconds = 0.05;

absl::Status WriteInputs(const Scenario& scenario, const Path& folder) {
  for (const Inputs::Copy& copy : scenario.inputs.copies()) {
    NUMSIM_RETURN_IF_ERROR(MakeFolder((folder / copy.name).parent_path()));
    NUMSIM_RETURN_IF_ERROR(WriteFile(folder / copy.name, copy.bytes));
  }
  return WriteFile(folder / kResolvedScenario, scenario.resolved_json);
}

// The tables and traces that a run of this scenario writes.
std::vector<std::string> OutputNames(const Scenario& scenario, bool series) {
  std::vector<std::string> names = {kProgressTable.file, kFlowTable.file, kLinkTable.file};
  if (scenario.problem.traits().multipath) names.emplace_back(kPathTable.file);
  if (scenario.problem.prioritised()) names.emplace_back(kPriorityTable.file);
  if (scenario.problem.contracts() > 0) names.emplace_back(kContractTable.file);
  if (series) names.emplace_back(kSeriesTable.file);
  if (scenario.settings.has_control()) names.emplace_back(kControlTable.file);
  if (scenario.settings.has_trace()) names.insert(names.end(), {kTraceIndex, kTraceData});
  return names;
}

class Runner {
 public:
  // With `automatic`, the method was not named but chosen.
  Runner(Scenario& scenario, const Method& method, bool automatic, WorkerPool& workers,
         Supervisor& supervisor, const RunContext& options)
      : scenario_(scenario),
        method_(method),
        automatic_(automatic),
        workers_(workers),
        supervisor_(supervisor),
        options_(options),
        folder_(options.folder) {}

  absl::StatusOr<RunRecord> Run() {
    if (folder_ != nullptr) {
      NUMSIM_RETURN_IF_ERROR(StartSeries());
      NUMSIM_RETURN_IF_ERROR(
          folder_->Open(OutputNames(scenario_, series_.has_value()), scenario_.inputs));
      NUMSIM_RETURN_IF_ERROR(WriteInputs(scenario_, folder_->staging()));
      tables_.emplace(folder_->staging(), series_ ? &*series_ : nullptr,
                      options_.on_open != nullptr);
      if (options_.on_open) options_.on_open(folder_->staging());
    }
    if (scenario_.settings.has_trace()) {
      trace_.emplace(folder_ != nullptr ? TraceFiles::In(folder_->staging()) : options_.trace_files,
                     scenario_.settings.trace());
    }
    Ending ending = {.failure = scenario_.stopped ? absl::OkStatus() : StartWorkers()};
    SolveSequence sequence(scenario_.settings, method_, workers_.transport(), supervisor_, Hooks());
    sequence_ = &sequence;
    try {
      if (ending.failure.ok()) ending = scenario_.stopped ? sequence.Abandon() : Study(sequence);
    } catch (const Stopped&) {
      ending = sequence.Abandon();
    }
    supervisor_.StopNothingMore();
    const Phase phase("writing the results");
    if (absl::IsInvalidArgument(ending.failure)) return ending.failure;
    if (trace_) ending.failure.Update(trace_->Close(ending.failure.ok()));
    if (!ending.failure.ok()) {
      ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::FAILED;
      ending.reason = std::string(ending.failure.message());
      sequence.CutShort(sequence.total());
    }
    if (ending.solution) record_.audit = AuditSolution(scenario_.problem, *ending.solution);
    if (ending.status == pb::Result::CONVERGED && ending.solution) {
      sequence.NoteRates(*ending.solution);
    }
    sequence.Describe(record_.result);
    DescribeAnswer(scenario_.problem, sequence.options(), control_.has_value(), ending,
                   record_.audit, record_.result);
    DescribeService(scenario_.problem, ending.solution, record_.result);
    DescribeRun(sequence.warnings());
    record_.solution = std::move(ending.solution);
    record_.checks = std::move(sequence.checks());
    if (folder_ != nullptr) NUMSIM_RETURN_IF_ERROR(Write());
    return std::move(record_);
  }

 private:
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
                  if (folder_ == nullptr) return absl::OkStatus();
                  const Problem& problem = scenario_.problem;
                  const Phase phase("saving a checkpoint");
                  return folder_->Checkpoint([&](const Path& folder) {
                    return WriteSolution(folder, problem, solution,
                                         AuditSolution(problem, solution));
                  });
                },
            .cut_short =
                [this](const Progress& now) {
                  return now.waves >= options_.stop_at_wave ||
                         (options_.stop_at_trace_cap && trace_ && trace_->capped_at());
                },
            .abandon_at_wave = options_.abandon_at_wave,
            .series = series_ ? &*series_ : nullptr,
            .after_sample = [this] { UpdateTables(); }};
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
    if (problem.prioritised()) {
      return RunPriorities(problem, warm, automatic_ ? options_.methods : std::span<const Method>(),
                           sequence, record_.result);
    }
    return sequence.Solve(problem, sequence.LayOut(problem), {warm ? &*warm : nullptr});
  }

  void DescribeRun(const Warnings& of_solves) {
    pb::Result& result = record_.result;
    Warnings warnings = scenario_.warnings;
    warnings.insert(warnings.end(), of_solves.begin(), of_solves.end());
    // Events may have cut other flows off than those that the reader found.
    if (const std::string cut_off = result.events().empty() ? "" : CutOffWarning(scenario_.problem);
        !cut_off.empty() && std::ranges::count(warnings, cut_off) == 0) {
      warnings.push_back(cut_off);
    }
    result.set_format_version(kFormatVersion);
    result.set_version(Version());
    result.set_method(result.priorities().empty() ? method_.name : result.priorities(0).method());
    result.set_flows(static_cast<int64_t>(scenario_.problem.flows()));
    result.set_links(static_cast<int64_t>(scenario_.problem.links()));
    result.set_periods(static_cast<int>(scenario_.problem.periods()));
    result.set_tolerance(scenario_.settings.algorithm().tolerance());
    if (control_) {
      *result.mutable_control() = control_->outcome;
      result.set_gap(control_->worst_gap);
      if (const int draws = control_->outcome.draws_with_shortfall(); draws > 0) {
        warnings.push_back(Cat("hard contracts fell short in ", Count(draws, "draw"), " of ",
                               control_->outcome.draws(), "; see ", kControlTable.file));
      }
    }
    if (trace_ && trace_->capped_at()) {
      warnings.push_back(Cat("the trace reached its cap, trace.max_bytes = ",
                             Number(scenario_.settings.trace().max_bytes()), ", in round ",
                             *trace_->capped_at()));
    }
    if (series_ && series_->thinned()) {
      warnings.push_back(Cat(kSeriesTable.file,
                             " reached its limit of rows, and has fewer samples than series.every "
                             "asks for; choose fewer series.agents"));
    }
    if (result.behind_seconds() > kNoticeableLagSeconds) {
      warnings.push_back(absl::StrFormat("the run fell up to %.3g s behind the real clock",
                                         result.behind_seconds()));
    }
    result.mutable_warnings()->Add(warnings.begin(), warnings.end());
  }

  absl::Status Write() {
    const Path& staging = folder_->staging();
    pb::Result& result = record_.result;
    absl::Status written = tables_->Write(record_.checks);
    if (control_) written.Update(WriteFile(staging / kControlTable.file, control_->table));
    if (record_.solution) {
      written.Update(WriteSolution(staging, scenario_.problem, *record_.solution, record_.audit));
    }
    if (!written.ok()) {
      std::error_code ignored;
      std::filesystem::remove(staging / kProgressTable.file, ignored);
      std::filesystem::remove(staging / kSeriesTable.file, ignored);
      for (const Table& table : kSolutionTables) {
        std::filesystem::remove(staging / table.file, ignored);
      }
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
  const Method& method_;
  bool automatic_;
  WorkerPool& workers_;
  Supervisor& supervisor_;
  const RunContext& options_;
  RunFolder* folder_;
  std::optional<TraceWriter> trace_;
  std::optional<ControlRecord> control_;
  std::optional<SeriesRecorder> series_;
  std::optional<RunningTables> tables_;
  SolveSequence* sequence_ = nullptr;
  RunRecord record_;
};

void StartTimeLimit(const pb::Scenario& settings, Supervisor& supervisor) {
  if (settings.limits().has_time()) supervisor.SetTimeLimit(settings.limits().time());
}

}  // namespace

absl::StatusOr<ScenarioText> OpenScenario(const ScenarioSource& source,
                                          std::span<const std::string> assignments,
                                          std::span<const Method> methods) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::From(source, assignments));
  const absl::Status known = CheckMethodName(text.settings().algorithm().method(), methods);
  if (!known.ok()) return text.spot()["algorithm"]["method"].Error(known.message());
  return text;
}

absl::StatusOr<Scenario> LoadForRun(ScenarioText text, const Path& out, Supervisor& supervisor,
                                    ProblemCache* cache) {
  StartTimeLimit(text.settings(), supervisor);
  // The text can be far larger than the problem, so it goes before the run starts.
  return ScenarioText(std::move(text)).Load(CopiesFolderIn(out), cache);
}

absl::StatusOr<RunRecord> Run(Scenario& scenario, WorkerPool& workers, const RunContext& options) {
  const bool automatic = scenario.settings.algorithm().method() == "auto";
  NUMSIM_ASSIGN_OR_RETURN(const Method* method, Configure(scenario, options.methods));
  std::optional<Supervisor> own;
  Supervisor& supervisor = options.supervisor != nullptr ? *options.supervisor : own.emplace();
  if (own) StartTimeLimit(scenario.settings, supervisor);
  return Runner(scenario, *method, automatic, workers, supervisor, options).Run();
}

}  // namespace numsim
