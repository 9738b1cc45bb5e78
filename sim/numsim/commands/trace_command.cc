// `numsim trace`.

#include <algorithm>

#include "numsim/commands/commands.h"
#include "numsim/commands/read_only_command.h"
#include "numsim/study/run/stored_run.h"

namespace numsim::commands {
namespace {

// Says what the user should know of a trace that has been read. Returns whether it can be trusted.
bool Remark(const FoundTrace& trace) {
  for (const std::string& note : trace.notes) Say(note);
  if (const std::string flaw = trace.Flaw(); !flaw.empty()) Say(flaw);
  return trace.faithful && !trace.reader.damaged_round();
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

absl::Status PrintMessages(const TraceArguments& arguments, const StoredRun& run,
                           TraceReader& reader) {
  std::optional<CriticalPath> path;
  if (arguments.critical_path) path = run.CriticalPathIn(reader);
  if (path && !arguments.format) return Print(DescribeCriticalPath(*path)).status();
  OutputFile out = OutputFile::StandardOutput();
  if (arguments.summary) return SummariseTrace(reader, out);
  TraceExporter exporter(reader, arguments.format.value_or(TraceFormat::kTable), run.Workers(),
                         out);
  const auto add = [&](const MessageView& message) { exporter.Add(message); };
  path ? ForEachMessageOf(*path, reader, add) : ForEachMessage(reader, add);
  if (const std::string warning = exporter.Warning(); !warning.empty()) Say("warning: " + warning);
  return exporter.Close();
}

}  // namespace

absl::StatusOr<int> TraceCommand(const TraceArguments& arguments, Methods methods) {
  ReadOnlyCommand command;
  std::vector<StoredRun> runs;
  std::vector<FoundTrace> traces;
  for (const std::string& folder : arguments.folders) {
    NUMSIM_ASSIGN_OR_RETURN(runs.emplace_back(), StoredRun::Open(folder));
    const StoredRun& run = runs.back();
    if (arguments.critical_path) NUMSIM_RETURN_IF_ERROR(CheckCriticalPath(arguments, run));
    if (arguments.critical_path && run.result()->simulated_seconds() == 0) {
      const char* news =
          "No simulated time passed, so there is no critical path. Set network.delay or "
          "network.compute.";
      if (arguments.format) Say(news);
      return arguments.format ? 0 : Print(Cat(news, "\n"));
    }
    NUMSIM_ASSIGN_OR_RETURN(FoundTrace trace, run.FindTrace(arguments.query, methods));
    NUMSIM_RETURN_IF_ERROR(run.CheckTypes(arguments.query, trace.reader, methods));
    traces.push_back(std::move(trace));
  }
  command.ClearLine();
  NUMSIM_RETURN_IF_ERROR(traces.size() == 2
                             ? Print(DiffTraces(traces[0].reader, traces[1].reader)).status()
                             : PrintMessages(arguments, runs[0], traces[0].reader));
  return std::ranges::count_if(traces, Remark) == std::ssize(traces) ? 0 : 1;
}

}  // namespace numsim::commands
