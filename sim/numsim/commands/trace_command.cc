// `numsim trace`.

#include <algorithm>

#include "numsim/commands/commands.h"
#include "numsim/commands/read_only_command.h"
#include "numsim/study/stored/found_trace.h"

namespace numsim::commands {
namespace {

// Says what the user should know of a trace that has been read. Returns whether it can be trusted.
bool Remark(const FoundTrace& trace) {
  if (const std::string flaw = trace.Flaw(); !flaw.empty()) Say(flaw);
  return trace.origin != FoundTrace::kWrongRun && !trace.reader.damaged_round();
}

absl::Status CheckCriticalPath(const TraceArguments& arguments, const StoredRun& run) {
  const pb::Trace& query = arguments.query;
  if (!query.agents().empty() || !query.types().empty() || query.has_rounds() ||
      arguments.summary || arguments.folders.size() > 1) {
    return BadInput(
        "--critical-path follows all messages of one run, and takes no --agent, --type, --rounds "
        "or --summary");
  }
  return run.result() ? absl::OkStatus()
                      : BadInput(Printable(run.folder().string()),
                                 ": the run did not finish, so it has no critical path");
}

absl::Status PrintMessages(const TraceArguments& arguments, FoundTrace& trace,
                           ReadOnlyCommand& command) {
  TraceReader& reader = trace.reader;
  std::optional<CriticalPath> path;
  if (arguments.critical_path) path = trace.FindPath();
  const std::string summary = arguments.summary ? SummariseTrace(reader) : "";
  command.ClearLine();
  if (arguments.summary) return Print(summary).status();
  if (path && !arguments.format) return Print(DescribeCriticalPath(*path)).status();
  OutputFile out = OutputFile::StandardOutput();
  TraceExporter exporter(reader, arguments.format.value_or(TraceFormat::kTable),
                         trace.result.workers(), out);
  const auto add = [&](const MessageView& message) { exporter.Add(message); };
  path ? ForEachMessageOf(*path, reader, add) : ForEachMessage(reader, add);
  if (const std::string warning = exporter.Warning(); !warning.empty()) Say("warning: " + warning);
  return exporter.Close();
}

}  // namespace

absl::StatusOr<int> TraceCommand(const TraceArguments& arguments, Methods methods) {
  ReadOnlyCommand command;
  std::vector<FoundTrace> traces;
  for (const std::string& folder : arguments.folders) {
    NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
    if (arguments.critical_path) NUMSIM_RETURN_IF_ERROR(CheckCriticalPath(arguments, run));
    if (arguments.critical_path && run.result()->simulated_seconds() == 0) {
      const char* news =
          "No simulated time passed, so there is no critical path. Set network.delay or "
          "network.compute.";
      if (arguments.format) Say(news);
      return arguments.format ? 0 : Print(Cat(news, "\n"));
    }
    NUMSIM_ASSIGN_OR_RETURN(FoundTrace trace, FindTrace(run, arguments.query, methods));
    NUMSIM_RETURN_IF_ERROR(CheckTypes(run, arguments.query, trace.reader, methods));
    command.ClearLine();
    for (const std::string& note : trace.notes) Say(note);
    traces.push_back(std::move(trace));
  }
  NUMSIM_RETURN_IF_ERROR(traces.size() == 2
                             ? Print(DiffTraces(traces[0].reader, traces[1].reader)).status()
                             : PrintMessages(arguments, traces[0], command));
  return std::ranges::count_if(traces, Remark) == std::ssize(traces) ? 0 : 1;
}

}  // namespace numsim::commands
