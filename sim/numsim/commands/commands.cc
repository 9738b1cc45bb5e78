#include "numsim/commands/commands.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "absl/strings/numbers.h"
#include "numsim/base/resources.h"
#include "numsim/commands/explain/explain.h"
#include "numsim/commands/read_only_command.h"
#include "numsim/commands/summary.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/scenario/export.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/process/signals.h"
#include "numsim/report/live_page.h"
#include "numsim/report/report.h"
#include "numsim/study/run/run.h"
#include "numsim/study/run/serve_run.h"
#include "numsim/study/stored/stored_run.h"
#include "numsim/study/sweep/sweep.h"
#include "numsim/transport/mpi.h"

namespace numsim::commands {
namespace {

absl::StatusOr<ScenarioText> OpenText(const ScenarioArguments& arguments, Methods methods) {
  return OpenScenario({arguments.file}, arguments.assignments, methods);
}

// The launchers of Open MPI, of MPICH and of Slurm each tell a process how many they have started.
void WarnOfCopies() {
  for (const auto& [size, rank] :
       {std::pair("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
        std::pair("PMI_SIZE", "PMI_RANK"), std::pair("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")}) {
    const auto number = [](const char* variable) {
      const char* text = std::getenv(variable);
      int value = 0;
      return text != nullptr && absl::SimpleAtoi(text, &value) ? value : 0;
    };
    if (number(size) < 2) continue;
    if (number(rank) == 0) {
      Say(Cat("warning: ", number(size),
              " copies of this run have been started, and each runs alone; to make them its "
              "workers, add --transport mpi"));
    }
    return;
  }
}

bool IsFinished(const pb::Result& result) {
  return result.status() != pb::Result::FAILED && result.status() != pb::Result::INTERRUPTED;
}

// Writes the page into the first folder, beside any report.html of the user's.
absl::StatusOr<Path> WritePageInto(const std::vector<Path>& folders, Methods methods,
                                   const report::Options& options = {}) {
  const Path page = folders[0] / PageNameIn(folders[0]);
  NUMSIM_RETURN_IF_ERROR(report::Write(folders, page, methods, options));
  if (page.filename() != kReportFile) {
    Say(Cat(kReportFile, " is not numsim's, so the report is ", page.filename().string()));
  }
  return page;
}

// Replaces a live page by that of whichever run the folder now holds, or removes it.
absl::Status EndLivePage(const Path& out, Methods methods, absl::StatusOr<RunRecord>& run) {
  if (!Exists(out / kResultFile)) {
    std::error_code ignored;
    std::filesystem::remove(out / PageNameIn(out), ignored);
    return absl::OkStatus();
  }
  const report::Options options = {.most_replayed_messages =
                                       Signalled() ? 0 : report::kMostMessagesInRun};
  NUMSIM_ASSIGN_OR_RETURN(const Path page, WritePageInto({out}, methods, options));
  if (run.ok() && run->folder == out) run->page = page.filename();
  return absl::OkStatus();
}

absl::StatusOr<int> Launch(const ScenarioArguments& arguments, ScenarioText text,
                           WorkerPool& workers, ProgressLine& line, RunContext options) {
  CatchSignals();
  const Loading loading = {.out = arguments.out, .mpi_ranks = workers.transport().size()};
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario,
                          LoadForRun(std::move(text), loading, *options.supervisor));
  if (arguments.trace) scenario.settings.mutable_trace();
  if (!options.recover.empty()) scenario.settings.clear_trace();
  const bool automatic = scenario.settings.algorithm().method() == "auto";
  NUMSIM_ASSIGN_OR_RETURN(const Path out,
                          arguments.out.empty() ? NewFolder(arguments.file) : Path(arguments.out));
  RunFolder folder(out, arguments.out.empty());
  options.folder = &folder;
  options.on_check = [&](const Progress& now) { line.Show(now); };
  options.say = [&](const std::string& news) {
    line.Clear();
    Say(news);
  };
  std::optional<report::LivePage> live;
  if (arguments.live) {
    folder.KeepPage();
    options.series_by_default = true;
    options.on_open = [&](const Path& files) {
      const Path page = out / PageNameIn(out);
      live.emplace(files, page);
      if (!arguments.quiet) {
        options.say(Cat("open ", Printable(page.string()), " to follow the run"));
      }
    };
    options.add_report = [&, small = report::IsSmall(scenario)](const Path& files,
                                                                const pb::Result& result) {
      live.reset();
      return report::KeepForLivePage(files, result, small, options);
    };
  } else if (options.recover.empty()) {
    report::AddToRun(scenario, out, options);
  }
  absl::StatusOr<RunRecord> outcome = Run(scenario, workers, options);
  live.reset();
  if (arguments.live) NUMSIM_RETURN_IF_ERROR(EndLivePage(out, options.methods, outcome));
  NUMSIM_ASSIGN_OR_RETURN(const RunRecord run, std::move(outcome));
  line.Clear();
  const pb::Result::Status status = run.result.status();
  if (status != pb::Result::CONVERGED && options.recover.empty() &&
      (arguments.quiet || !IsFinished(run.result))) {
    Say(Headline(run.result));
  }
  const absl::Status printed = arguments.quiet
                                   ? absl::OkStatus()
                                   : Print(Summary(scenario.problem, run, automatic)).status();
  // After SIGHUP there may be no terminal.
  if (!Signalled()) NUMSIM_RETURN_IF_ERROR(printed);
  return static_cast<int>(status);
}

}  // namespace

void Say(const std::string& news) { std::fprintf(stderr, "numsim: %s\n", news.c_str()); }

absl::StatusOr<int> Print(const std::string& text) {
  OutputFile out = OutputFile::StandardOutput();
  out.text() = text;
  NUMSIM_RETURN_IF_ERROR(out.Close());
  return 0;
}

absl::StatusOr<int> RunCommand(const ScenarioArguments& arguments, Methods methods) {
  ExitOnSignals();
  ProgressLine line(arguments.quiet);
  Supervisor supervisor(line.ForPhases());
  const RunContext options = {.methods = methods, .supervisor = &supervisor};
  // With the flag, only rank 0 needs to see the file.
  absl::StatusOr<ScenarioText> text =
      arguments.mpi ? absl::UnknownError("") : OpenText(arguments, methods);
  std::unique_ptr<Transport> transport = std::make_unique<Transport>();
  if (arguments.mpi ||
      (text.ok() && text->settings().execution().transport() == pb::Execution::MPI)) {
    NUMSIM_ASSIGN_OR_RETURN(transport, JoinOverMpi());
    if (transport->rank() != 0) {
      text = absl::UnknownError("");
      CatchSignals();
      return ServeRun(*transport, methods, 0).ok() ? 0 : 1;
    }
    if (arguments.mpi) text = OpenText(arguments, methods);
  } else {
    WarnOfCopies();
  }
  WorkerPool workers(std::move(transport));
  const absl::StatusOr<int> code =
      text.ok() ? Launch(arguments, *std::move(text), workers, line, options) : text.status();
  line.Clear();
  if (code.ok()) return code;
  // Ending an MPI job may end this process.
  return ExitCode(code.status());
}

absl::StatusOr<int> RecoverCommand(ScenarioArguments arguments, Methods methods) {
  const Path folder = arguments.file;
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::OpenLatest(folder));
  const std::vector<Path> checkpoints = CheckpointsIn(folder);
  if (checkpoints.empty()) {
    return BadInput(Printable(folder.string()), " has no checkpoint",
                    run.result() && !run.result()->fingerprint().empty()
                        ? ", and needs none: its tables are there"
                        : "");
  }
  arguments.file = run.folder();
  arguments.out = folder;
  arguments.assignments.emplace_back("limits.time=null");
  ExitOnSignals();
  ProgressLine line(arguments.quiet);
  Supervisor supervisor(line.ForPhases());
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, OpenText(arguments, methods));
  WorkerPool workers;
  NUMSIM_ASSIGN_OR_RETURN(
      const int code,
      Launch(arguments, std::move(text), workers, line,
             {.methods = methods, .supervisor = &supervisor, .recover = checkpoints[0]}));
  return code == pb::Result::INTERRUPTED && !Signalled() ? 0 : code;
}

absl::StatusOr<int> SweepCommand(const ScenarioArguments& arguments, const SweepArguments& sweep,
                                 Methods methods) {
  ProgressLine line(arguments.quiet);
  const auto say = [&](const std::string& news) {
    line.Clear();
    if (!arguments.quiet) Say(news);
  };
  SweepOptions options = {{arguments.file}, arguments.assignments, sweep.vary, sweep.warm,
                          sweep.jobs,       arguments.out,         methods,    say,
                          line.ForPhases(), sweep.failures};
  if (arguments.trace) {
    options.assignments.insert(options.assignments.begin(),
                               "trace.max_bytes=" + Number(pb::Trace().max_bytes()));
  }
  CatchSignals();
  NUMSIM_ASSIGN_OR_RETURN(const SweepRecord record, Sweep(options));
  const auto count = [&](pb::Result::Status status) {
    return std::count_if(record.results.begin(), record.results.end(), [&](const pb::Result& r) {
      return r.has_status() && r.status() == status;
    });
  };
  const std::string folder = Printable(record.folder.string());
  if (Signalled()) {
    Say(Cat("interrupted; repeat the command with --out ", folder, " to go on"));
    return pb::Result::INTERRUPTED;
  }
  NUMSIM_ASSIGN_OR_RETURN(const Path page, WritePageInto({record.folder}, methods));
  if (!arguments.quiet) {
    NUMSIM_RETURN_IF_ERROR(
        Print(Cat(FailureRanking(record), count(pb::Result::CONVERGED), " of ",
                  Count(std::ssize(record.results), "run"), " converged\nFiles: ", folder, "/",
                  kSweepFile, " and ", page.filename().string(), "\n"))
            .status());
  }
  for (const pb::Result::Status status :
       {pb::Result::FAILED, pb::Result::LIMIT_REACHED, pb::Result::INFEASIBLE}) {
    if (count(status) > 0) return status;
  }
  return 0;
}

absl::StatusOr<int> ExportCommand(const ScenarioArguments& arguments) {
  ReadOnlyCommand command;
  NUMSIM_ASSIGN_OR_RETURN(const Scenario scenario,
                          LoadScenario(arguments.file, arguments.assignments));
  command.ClearLine();
  for (const std::string& warning : ExportWarnings(scenario)) Say("warning: " + warning);
  OutputFile out = OutputFile::StandardOutput();
  NUMSIM_RETURN_IF_ERROR(Export(scenario, out));
  return 0;
}

absl::StatusOr<int> ExplainCommand(const ExplainArguments& arguments, Methods methods) {
  ReadOnlyCommand command;
  std::optional<double> added;
  if (!arguments.add.empty()) {
    added = ParseQuantity(arguments.add, pb::Rule::RATE).value_or(0);
    if (*added <= 0) {
      return BadInput("--add is ", Quoted(arguments.add),
                      ", but must be a rate above 0, such as 10G");
    }
  }
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(arguments.folder));
  if (!run.result()) return BadInput(Printable(arguments.folder), ": the run did not finish");
  ProblemParts parts(run);
  CapacityAdvice advice(parts, methods, added);
  NUMSIM_ASSIGN_OR_RETURN(const std::string text, arguments.agent.empty()
                                                      ? advice.OnDearestLinks()
                                                      : Explain(parts, arguments.agent, advice));
  command.ClearLine();
  if (run.result()->status() != pb::Result::CONVERGED) {
    Say("the run did not converge, so these rates and prices are not the optimum");
  }
  return Print(text);
}

absl::StatusOr<int> ReportCommand(const std::vector<std::string>& folders, const std::string& out,
                                  Methods methods) {
  ReadOnlyCommand command;
  Path page = out;
  if (out.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(page, WritePageInto({folders.begin(), folders.end()}, methods));
  } else {
    NUMSIM_RETURN_IF_ERROR(report::Write({folders.begin(), folders.end()}, page, methods));
  }
  command.ClearLine();
  return Print(Printable(page.string()) + "\n");
}

int ExitCode(const absl::Status& error) {
  Say(std::string(error.message()));
  return absl::IsInvalidArgument(error) ? 2 : 1;
}

}  // namespace numsim::commands
