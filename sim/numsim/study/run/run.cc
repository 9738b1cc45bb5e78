#include "numsim/study/run/run.h"

#include "absl/strings/str_format.h"
#include "numsim/base/resources.h"
#include "numsim/base/version.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/table/csv.h"
#include "numsim/model/rate_unit.h"
#include "numsim/process/signals.h"
#include "numsim/study/control/control.h"
#include "numsim/study/events/events.h"
#include "numsim/study/priorities/priorities.h"
#include "numsim/study/run/describe_answer.h"
#include "numsim/study/run/describe_service.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/study/solve/timer_defaults.h"
#include "numsim/trace/filter.h"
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

absl::Status WriteProgress(const std::vector<Progress>& checks, const Path& path) {
  OutputFile file(path);
  file.text() = Cat(kProgressTable.header, "\n");
  const auto cell = [](double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  int64_t iterations = 0;
  for (const Progress& at : checks) {
    WriteCsvRow(file, at.rounds, cell(Gap(at.sums)), cell(at.sums.utility),
                cell(at.sums.dual_bound), at.sums.shortfall, std::max(0.0, at.sums.overload - 1),
                at.counts.messages(), at.trips, at.simulated_seconds, at.solve_seconds,
                at.notes.newton_steps, at.notes.inner_iterations - iterations,
                cell(at.surrogate_gap));
    iterations = at.notes.inner_iterations;
  }
  return file.Close();
}

// The tables and traces that a run of this scenario writes.
std::vector<std::string> OutputNames(const Scenario& scenario) {
  std::vector<std::string> names = {kProgressTable.file, kFlowTable.file, kLinkTable.file};
  if (scenario.problem.traits().multipath) names.emplace_back(kPathTable.file);
  if (scenario.problem.prioritised()) names.emplace_back(kPriorityTable.file);
  if (scenario.problem.contracts() > 0) names.emplace_back(kContractTable.file);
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
      NUMSIM_RETURN_IF_ERROR(folder_->Open(OutputNames(scenario_), scenario_.inputs));
      NUMSIM_RETURN_IF_ERROR(WriteInputs(scenario_, folder_->staging()));
    }
    if (scenario_.settings.has_trace()) {
      trace_.emplace(folder_ != nullptr ? TraceFiles::In(folder_->staging()) : options_.trace_files,
                     scenario_.settings.trace());
    }
    Ending ending = {.failure = scenario_.stopped ? absl::OkStatus() : StartWorkers()};
    SolveSequence sequence(scenario_.settings, method_, workers_.transport(), supervisor_, Hooks());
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
  absl::Status StartWorkers() {
    const Stopwatch waited;
    absl::Status status = workers_.Assemble(scenario_.settings.execution(), options_.say);
    supervisor_.ExtendTimeLimit(waited.seconds());
    return status;
  }

  SolveSequence::Hooks Hooks() {
    return {.on_check = options_.on_check,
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
            .abandon_at_wave = options_.abandon_at_wave};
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
    if (result.behind_seconds() > kNoticeableLagSeconds) {
      warnings.push_back(absl::StrFormat("the run fell up to %.3g s behind the real clock",
                                         result.behind_seconds()));
    }
    result.mutable_warnings()->Add(warnings.begin(), warnings.end());
  }

  absl::Status Write() {
    const Path& staging = folder_->staging();
    pb::Result& result = record_.result;
    absl::Status written = WriteProgress(record_.checks, staging / kProgressTable.file);
    if (control_) written.Update(WriteFile(staging / kControlTable.file, control_->table));
    if (record_.solution) {
      written.Update(WriteSolution(staging, scenario_.problem, *record_.solution, record_.audit));
    }
    if (!written.ok()) {
      std::error_code ignored;
      std::filesystem::remove(staging / kProgressTable.file, ignored);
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
  RunRecord record_;
};

// Settles what the scenario leaves open, and refuses what cannot run.
absl::StatusOr<const Method*> Configure(Scenario& scenario, std::span<const Method> methods) {
  const Problem& problem = scenario.problem;
  pb::Algorithm& options = *scenario.settings.mutable_algorithm();
  const pb::Network& network = scenario.settings.network();
  const pb::Execution& execution = scenario.settings.execution();
  NUMSIM_RETURN_IF_ERROR(CheckPriorities(problem, scenario.settings));
  NUMSIM_ASSIGN_OR_RETURN(const Method* method, ChooseMethod(problem, methods, options));
  if (!scenario.stopped) {
    NUMSIM_ASSIGN_OR_RETURN(const RateUnit unit, ChooseRateUnit(problem));
    scenario.problem.set_rate_unit(unit);
    // They may have been written for another unit.
    if (scenario.warm && unit.size != 1) {
      std::ranges::fill(scenario.warm->prices, kNan);
      std::ranges::fill(scenario.warm->subsidies, kNan);
      std::ranges::fill(scenario.warm->priority_prices, kNan);
    }
  }
  if (options.classic() && !options.has_flow_tolerance()) options.set_flow_tolerance(0);
  if (method->always_asynchronous) options.set_asynchronous(true);
  if (options.asynchronous() && !method->asynchronous_events &&
      !scenario.settings.events().empty()) {
    return BadInput(method->name,
                    " cannot take events with algorithm.asynchronous; leave that out, or use dual");
  }
  if (options.asynchronous() && scenario.settings.has_control()) {
    return BadInput("control cannot be combined with the method ", method->name,
                    ", which is asynchronous");
  }
  if (!execution.has_listen() && execution.transport() != pb::Execution::MPI) {
    NUMSIM_RETURN_IF_ERROR(CheckMemory(problem, options, network));
  }
  NUMSIM_RETURN_IF_ERROR(SetParameters(*method, methods, options, scenario.warnings));
  if (options.asynchronous() && !scenario.stopped) {
    NUMSIM_RETURN_IF_ERROR(SetTimers(problem, network, options));
  }
  NUMSIM_RETURN_IF_ERROR(TraceFilter::Parse(scenario.settings.trace()).status());
  return method;
}

void StartTimeLimit(const pb::Scenario& settings, Supervisor& supervisor) {
  if (settings.limits().has_time()) supervisor.SetTimeLimit(settings.limits().time());
}

}  // namespace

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
