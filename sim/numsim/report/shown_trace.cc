#include "numsim/report/shown_trace.h"

#include <algorithm>

namespace numsim::report {
namespace {

constexpr size_t kMostCriticalAgents = 100;
// Of a solve's packed frames. It is more than an excerpt takes.
constexpr double kMostStartBytes = 4e6;

pb::CriticalPathFigures FiguresOf(const CriticalPath& path) {
  pb::CriticalPathFigures figures;
  figures.mutable_seconds()->Add(path.by_cause.begin(), path.by_cause.end());
  figures.set_messages(std::ssize(path.steps));
  figures.set_on_timers(path.on_timers);
  for (const CriticalPath::Agent& agent :
       std::span(path.agents).first(std::min(path.agents.size(), kMostCriticalAgents))) {
    pb::CriticalPathFigures::Agent& own = *figures.add_agents();
    own.set_name(agent.name);
    own.mutable_seconds()->Add(agent.by_cause.begin(), agent.by_cause.end());
  }
  return figures;
}

ShownTrace KeptBy(const StoredRun& run) {
  ShownTrace shown;
  if (!run.Wrote(kExcerptIndex)) return shown;
  absl::StatusOr<TraceReader> kept = TraceReader::Open(TraceFiles::ExcerptIn(run.folder()), {});
  if (!kept.ok()) return shown;
  if (kept->header().has_critical_path()) shown.path = kept->header().critical_path();
  if (kept->solves() > 0) shown.messages = *std::move(kept);
  return shown;
}

}  // namespace

ShownTrace FindShownTrace(const StoredRun& run, std::span<const Method> methods, bool small,
                          int64_t most_replayed_messages) {
  ShownTrace shown = KeptBy(run);
  const pb::Result& result = *run.result();
  const bool needs_path =
      !shown.path && result.simulated_seconds() > 0 && result.messages() <= most_replayed_messages;
  const bool needs_messages = !shown.messages && small;
  if (most_replayed_messages == 0 || (!needs_path && !needs_messages)) return shown;
  pb::Trace query;
  if (!needs_path) query.set_max_bytes(kMostStartBytes);
  absl::StatusOr<FoundTrace> trace = FindTrace(
      run, query, methods, needs_path ? TraceExtent::kAll : TraceExtent::kStartOfEachSolve);
  if (!trace.ok() || !trace->is_of_run()) return shown;
  if (needs_path && trace->origin == FoundTrace::kSameRun &&
      trace->reader.ending() == TraceReader::kWhole) {
    shown.path = FiguresOf(trace->FindPath());
  }
  if (needs_messages) shown.messages = std::move(trace->reader);
  return shown;
}

absl::Status KeepShownTrace(ShownTrace shown, const Path& folder) {
  if (!shown.messages && !shown.path) return absl::OkStatus();
  pb::TraceHeader header;
  if (shown.path) *header.mutable_critical_path() = *shown.path;
  return WriteExcerpt(shown.messages ? &*shown.messages : nullptr, header,
                      TraceFiles::ExcerptIn(folder));
}

}  // namespace numsim::report
