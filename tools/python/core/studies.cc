#include "core/studies.h"

#include <pybind11/stl.h>

#include "core/python_method.h"
#include "numsim/commands/summary.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/process/signals.h"
#include "numsim/report/report.h"
#include "numsim/study/stored/found_trace.h"
#include "numsim/study/sweep/sweep.h"
#include "numsim/trace/export.h"

namespace numsim::python {
namespace {

// Python agents are recorded, since they need not do the same again, and a replay would repeat
// whatever else they do. This is about ten million messages.
constexpr double kMostRecordedBytes = 3e8;

std::vector<Table> AllTables() {
  std::vector<Table> tables = {kProgressTable, kSeriesTable, kControlTable};
  tables.insert(tables.end(), kSolutionTables.begin(), kSolutionTables.end());
  return tables;
}

// Calls `use` with the finished run in the folder, and with the methods that can replay it.
void WithRun(const std::string& folder, const py::list& own,
             absl::FunctionRef<absl::Status(const StoredRun&, std::span<const Method>)> use) {
  Call call;
  const std::vector<Method> methods = MethodsWith(own, call);
  call.Run(!own.empty(), [&](Supervisor& /*supervisor*/) {
    NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
    return run.result() ? use(run, methods)
                        : BadInput(Printable(folder), ": the run did not finish");
  });
}

py::list TextsOf(const std::vector<std::string>& all) {
  py::list texts;
  for (const std::string& one : all) texts.append(Text(one));
  return texts;
}

}  // namespace

py::bytes RunStudy(const std::string& file, const std::string& text,
                   const std::vector<std::string>& assignments, const std::string& out, bool report,
                   const py::list& own) {
  Call call;
  const std::vector<Method> methods = MethodsWith(own, call);
  const bool in_python = !own.empty();
  Path home;
  call.Run(in_python, [&](Supervisor& supervisor) {
    NUMSIM_ASSIGN_OR_RETURN(ScenarioText opened, OpenScenario({file, text}, assignments, methods));
    if (opened.settings().execution().transport() == pb::Execution::MPI) {
      return BadInput("a run from Python cannot use MPI; give mpirun the command numsim");
    }
    NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, LoadForRun(std::move(opened), {out}, supervisor));
    if (in_python && !scenario.settings.has_trace()) {
      scenario.settings.mutable_trace()->set_max_bytes(kMostRecordedBytes);
    }
    const bool automatic = scenario.settings.algorithm().method() == "auto";
    RunFolder folder(out, false);
    WorkerPool workers;
    RunContext context = {
        .methods = methods, .folder = &folder, .say = Log, .supervisor = &supervisor};
    report::AddToRun(scenario, out, context);
    if (!report) context.add_report = nullptr;
    NUMSIM_ASSIGN_OR_RETURN(const RunRecord run, Run(scenario, workers, context));
    call.set_reason(run.result.reason());
    Log(commands::Summary(scenario.problem, run, automatic));
    home = run.folder;
    return absl::OkStatus();
  });
  return home.string();
}

py::bytes SweepStudy(const std::string& file, const std::string& text,
                     const std::vector<std::string>& assignments,
                     const std::vector<std::string>& vary, const std::string& out, bool report,
                     bool warm, bool failures, int jobs, const py::list& own) {
  Call call;
  const std::vector<Method> methods = MethodsWith(own, call);
  const bool in_python = !own.empty();
  const auto say = [&](const std::string& news) {
    Log(news);
    if (!in_python || !call.failed() || call.interrupted()) return;
    call.set_reason(news);
    throw Call::Abandoned();
  };
  call.Run(in_python, [&](Supervisor& /*supervisor*/) {
    NUMSIM_RETURN_IF_ERROR(Sweep({.source = {file, text},
                                  .assignments = assignments,
                                  .vary = vary,
                                  .warm = warm,
                                  .jobs = jobs,
                                  .out = out,
                                  .methods = methods,
                                  .say = say,
                                  .failures = failures})
                               .status());
    if (!report || Signalled()) return absl::OkStatus();
    return report::Write({out}, Path(out) / PageNameIn(out), methods);
  });
  return (Path(out) / kSweepFile).string();
}

py::tuple OpenRun(const std::string& folder) {
  Path home;
  std::vector<std::string> tables;
  WithRun(folder, py::list(), [&](const StoredRun& run, std::span<const Method> /*methods*/) {
    home = run.folder();
    for (const Table& table : AllTables()) {
      if (run.result()->format_version() == 1 ? Exists(home / table.file) : run.Wrote(table.file)) {
        tables.emplace_back(table.file);
      }
    }
    return absl::OkStatus();
  });
  return py::make_tuple(py::bytes(home.string()), tables);
}

py::list WriteTrace(const std::string& folder, const std::vector<std::string>& agents,
                    const std::string& rounds, const std::vector<std::string>& types,
                    const std::string& file, const py::list& own) {
  pb::Trace query;
  query.mutable_agents()->Add(agents.begin(), agents.end());
  query.mutable_types()->Add(types.begin(), types.end());
  if (!rounds.empty()) query.set_rounds(rounds);
  std::vector<std::string> warnings;
  WithRun(folder, own, [&](const StoredRun& run, std::span<const Method> methods) {
    NUMSIM_ASSIGN_OR_RETURN(FoundTrace trace, FindTrace(run, query, methods));
    NUMSIM_RETURN_IF_ERROR(CheckTypes(run, query, trace.reader, methods));
    OutputFile out(file);
    TraceExporter exporter(trace.reader, TraceFormat::kCsv, trace.result.workers(), out);
    ForEachMessage(trace.reader, [&](const MessageView& message) { exporter.Add(message); });
    if (trace.origin != FoundTrace::kSameRun) warnings = trace.notes;
    if (std::string flaw = trace.Flaw(); !flaw.empty()) warnings.push_back(std::move(flaw));
    return exporter.Close();
  });
  return TextsOf(warnings);
}

py::tuple CriticalAgents(const std::string& folder, const py::list& own) {
  CriticalPath path;
  std::vector<std::string> warnings;
  WithRun(folder, own, [&](const StoredRun& run, std::span<const Method> methods) {
    if (run.result()->simulated_seconds() == 0) return absl::OkStatus();
    NUMSIM_ASSIGN_OR_RETURN(FoundTrace trace, FindTrace(run, {}, methods));
    path = trace.FindPath();
    if (trace.origin != FoundTrace::kSameRun) warnings = trace.notes;
    const std::string flaw =
        trace.origin == FoundTrace::kWrongRun ? trace.notes.back() : trace.Flaw();
    return flaw.empty() ? absl::OkStatus() : absl::DataLossError(flaw);
  });
  py::list agents;
  for (const CriticalPath::Agent& agent : path.agents) {
    agents.append(py::make_tuple(Text(agent.name), agent.by_cause));
  }
  if (path.by_cause[kWaiting] > 0) {
    SecondsByCause waiting = {};
    waiting[kWaiting] = path.by_cause[kWaiting];
    agents.append(py::make_tuple("", waiting));
  }
  return py::make_tuple(agents, TextsOf(warnings));
}

py::str ReportPage(const std::string& folder, const py::list& own) {
  std::string page;
  WithRun(folder, own, [&](const StoredRun& /*run*/, std::span<const Method> methods) {
    NUMSIM_ASSIGN_OR_RETURN(
        page,
        report::Page({folder}, methods, {.most_replayed_messages = report::kMostMessagesInRun}));
    return absl::OkStatus();
  });
  return Text(page);
}

void WriteReport(const std::string& folder, const std::string& page, const py::list& own) {
  WithRun(folder, own, [&](const StoredRun& /*run*/, std::span<const Method> methods) {
    return report::Write({folder}, page, methods);
  });
}

py::dict TableHeaders() {
  py::dict headers;
  for (const Table& table : AllTables()) headers[table.file] = table.header;
  return headers;
}

}  // namespace numsim::python
