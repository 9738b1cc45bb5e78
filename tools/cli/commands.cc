#include "cli/commands.h"

#include <algorithm>
#include <cstdio>

#include "cli/explain.h"
#include "cli/summary.h"
#include "numsim/engine/serve.h"
#include "numsim/engine/signals.h"
#include "numsim/formats/scenario/export.h"
#include "numsim/study/method_choice.h"
#include "numsim/study/run.h"
#include "numsim/study/stored_run.h"
#include "numsim/study/sweep.h"
#include "numsim/transport/mpi.h"
#include "report/report.h"

namespace numsim::cli {
namespace {

absl::StatusOr<ScenarioText> OpenText(const ScenarioArguments& arguments, Methods methods) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text,
                          ScenarioText::Open(arguments.file, arguments.assignments));
  const absl::Status known = CheckMethodName(text.settings().algorithm().method(), methods);
  if (!known.ok()) return text.spot()["algorithm"]["method"].Error(known.message());
  return text;
}

absl::StatusOr<int> Launch(const ScenarioArguments& arguments, ScenarioText text, Crew& crew,
                           RunContext options) {
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario,
                          [&] { return ScenarioText(std::move(text)).Load(); }());
  if (arguments.trace) scenario.settings.mutable_trace();
  const bool automatic = scenario.settings.algorithm().method() == "auto";

  NUMSIM_ASSIGN_OR_RETURN(const Path out,
                          arguments.out.empty() ? NewFolder(arguments.file) : Path(arguments.out));
  RunFolder folder(out, arguments.out.empty());
  ProgressLine line(arguments.quiet);
  options.folder = &folder;
  options.on_check = [&](const Progress& now) { line.Show(now); };
  options.say = Say;
  CatchSignals();
  absl::StatusOr<RunRecord> run = Run(scenario, crew, options);
  line.Clear();
  NUMSIM_RETURN_IF_ERROR(run.status());
  const pb::Result::Status status = run->result.status();
  const bool finished = status != pb::Result::FAILED && status != pb::Result::INTERRUPTED;
  const bool reported =
      finished && (scenario.settings.has_report() ? scenario.settings.report()
                                                  : report::IsSmall(scenario.problem));
  if (reported) {
    NUMSIM_RETURN_IF_ERROR(
        report::Write({run->folder}, run->folder / kReportFile, options.methods));
  }
  if (status != pb::Result::CONVERGED && (arguments.quiet || !finished)) Say(Headline(run->result));
  if (!arguments.quiet) {
    NUMSIM_RETURN_IF_ERROR(Print(Summary(scenario.problem, *run, automatic, reported)).status());
  }
  return static_cast<int>(status);
}

// Says what the user should know of a trace that has been read.
void Remark(const FoundTrace& trace) {
  for (const std::string& note : trace.notes) Say(note);
  if (trace.reader.ending() == TraceReader::kWhole) return;
  Say(Cat(trace.reader.ending() == TraceReader::kCapped ? "the trace reached its size cap"
                                                        : "the trace is cut off",
          ": it ends in round ", trace.reader.last_round()));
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
  const RunContext options = {.methods = methods};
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
      return Serve(*transport, methods, 0).ok() ? 0 : 1;
    }
    if (arguments.mpi) text = OpenText(arguments, methods);
  }
  Crew crew(std::move(transport));
  const absl::StatusOr<int> code =
      text.ok() ? Launch(arguments, *std::move(text), crew, options) : text.status();
  if (code.ok()) return code;
  // Dismissing an MPI job may end this process.
  return ExitCode(code.status());
}

absl::StatusOr<int> SweepCommand(const ScenarioArguments& arguments, const SweepArguments& sweep,
                                 Methods methods) {
  SweepOptions options = {arguments.file, arguments.assignments, sweep.vary, sweep.warm,
                          sweep.jobs,     arguments.out,         methods,    Say};
  if (arguments.quiet) options.say = [](const std::string& /*news*/) {};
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
  NUMSIM_RETURN_IF_ERROR(report::Write({record.folder}, record.folder / kReportFile, methods));
  if (!arguments.quiet) {
    NUMSIM_RETURN_IF_ERROR(
        Print(Cat(count(pb::Result::CONVERGED), " of ", Count(std::ssize(record.results), "run"),
                  " converged\nFiles: ", folder, "/", kSweepFile, " and ", kReportFile, "\n"))
            .status());
  }
  for (const pb::Result::Status status :
       {pb::Result::FAILED, pb::Result::LIMIT_REACHED, pb::Result::INFEASIBLE}) {
    if (count(status) > 0) return status;
  }
  return 0;
}

absl::StatusOr<int> ExportCommand(const ScenarioArguments& arguments) {
  NUMSIM_ASSIGN_OR_RETURN(const Scenario scenario,
                          LoadScenario(arguments.file, arguments.assignments));
  for (const std::string& warning : ExportWarnings(scenario)) Say("warning: " + warning);
  OutputFile out = OutputFile::StandardOutput();
  NUMSIM_RETURN_IF_ERROR(Export(scenario, out));
  return 0;
}

absl::StatusOr<int> TraceCommand(const TraceArguments& arguments, Methods methods) {
  std::vector<FoundTrace> traces;
  for (const std::string& folder : arguments.folders) {
    NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
    NUMSIM_ASSIGN_OR_RETURN(FoundTrace trace, run.FindTrace(arguments.query, methods));
    traces.push_back(std::move(trace));
  }
  OutputFile out = OutputFile::StandardOutput();
  TraceReader& reader = traces[0].reader;
  NUMSIM_RETURN_IF_ERROR(traces.size() == 2  ? Print(DiffTraces(reader, traces[1].reader)).status()
                         : arguments.summary ? SummariseTrace(reader, out)
                                             : ExportTrace(reader, arguments.format, out));
  std::for_each(traces.begin(), traces.end(), Remark);
  return std::all_of(traces.begin(), traces.end(),
                     [](const FoundTrace& trace) { return trace.faithful; })
             ? 0
             : 1;
}

absl::StatusOr<int> ExplainCommand(const std::string& folder, const std::string& agent) {
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
  NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer answer, run.ReadAnswer());
  NUMSIM_ASSIGN_OR_RETURN(const std::string text, Explain(answer, agent));
  if (run.result()->status() != pb::Result::CONVERGED) {
    Say("the run did not converge, so these rates and prices are not the optimum");
  }
  return Print(text);
}

absl::StatusOr<int> ReportCommand(const std::vector<std::string>& folders, const std::string& out,
                                  Methods methods) {
  const Path page = out.empty() ? Path(folders[0]) / kReportFile : Path(out);
  NUMSIM_RETURN_IF_ERROR(report::Write({folders.begin(), folders.end()}, page, methods));
  return Print(Printable(page.string()) + "\n");
}

int ExitCode(const absl::Status& error) {
  Say(std::string(error.message()));
  return absl::IsInvalidArgument(error) ? 2 : 1;
}

}  // namespace numsim::cli
