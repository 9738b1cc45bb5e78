#include "numsim/study/stored/found_trace.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "numsim/base/version.h"
#include "numsim/study/run/run.h"

namespace numsim {
namespace {

// A file without a name, so that nothing is left behind however the process ends.
class ScratchFile {
 public:
  ScratchFile() {
    std::error_code ignored;
    std::string name = std::filesystem::temp_directory_path(ignored) / "numsim-replay-XXXXXX";
    descriptor_ = mkostemp(name.data(), O_CLOEXEC);
    if (descriptor_ < 0) status_ = CannotWrite(name, {errno, std::generic_category()});
    if (descriptor_ >= 0) unlink(name.c_str());
  }
  ~ScratchFile() {
    if (descriptor_ >= 0) close(descriptor_);
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  const absl::Status& status() const { return status_; }
  Path path() const { return Cat("/proc/self/fd/", descriptor_); }

 private:
  int descriptor_;
  absl::Status status_;
};

bool HasOneSolve(const pb::Result& result) {
  return result.events().empty() && result.priorities().empty() && !result.has_control() &&
         result.method_changes().empty();
}

// Says whether the run that `found` comes from is the stored one.
void CompareRuns(const pb::Result& stored, const RunRecord& again, FoundTrace& found) {
  // A run that was recovered has the counts of its last checkpoint, which is a check's.
  const bool same_messages = again.result.messages() == stored.messages() ||
                             (stored.status() == pb::Result::INTERRUPTED && !again.checks.empty() &&
                              again.checks.back().counts.messages() == stored.messages());
  if (same_messages && again.result.fingerprint() == stored.fingerprint()) {
    found.notes.push_back(Cat("replayed the run; the fingerprint ", stored.fingerprint(),
                              " confirms that it is the same"));
    return;
  }
  found.result = again.result;
  found.result.set_workers(stored.workers());
  if (stored.version() != Version()) {
    found.origin = FoundTrace::kFreshRun;
    found.notes.push_back(
        Cat("numsim ", Printable(stored.version()),
            " made this run and did not record these messages; what follows is a fresh run of "
            "the same scenario by numsim ",
            Version(), ", which takes other steps"));
    return;
  }
  found.origin = FoundTrace::kWrongRun;
  found.notes.push_back(Cat("the replay is NOT the same run: it has the fingerprint ",
                            again.result.fingerprint(), " and ",
                            Count(again.result.messages(), "message"), ", against ",
                            Quoted(stored.fingerprint()), " and ", stored.messages(),
                            stored.status() == pb::Result::FAILED
                                ? "; the run failed, and the replay did not meet that failure"
                                : "; the folder was edited, or another build of numsim wrote it"));
}

// A large run that had workers gets some again, on this host.
absl::StatusOr<Scenario> LoadForReplay(const StoredRun& run) {
  constexpr int kMostWorkers = 8;
  const pb::Result& stored = *run.result();
  if (stored.workers() == 0 || !IsLarge(static_cast<double>(stored.flows()), stored.periods())) {
    return LoadScenario(run.folder(), {});
  }
  const int workers = std::min(stored.workers(), kMostWorkers);
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::OpenWithoutLists(run.folder()));
  Inputs inputs = text.NewInputs();
  NUMSIM_ASSIGN_OR_RETURN(
      Scenario scenario,
      std::move(text).Load(std::move(inputs), {.workers = static_cast<size_t>(workers)}));
  if (scenario.stopped) throw Stopped();
  scenario.settings.mutable_execution()->set_workers(workers);
  return scenario;
}

absl::StatusOr<FoundTrace> Replay(const StoredRun& run, const TraceFilter& query,
                                  std::span<const Method> methods, TraceExtent extent) {
  const pb::Result& stored = *run.result();
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, LoadForReplay(run));
  pb::Scenario& settings = scenario.settings;
  const bool real_clock = settings.network().clock() == pb::Network::REAL;
  *settings.mutable_trace() = query.settings();
  const bool same_version = stored.version() == Version();
  // This version's `auto` makes the same choices again, and another's may have made different ones.
  if (!same_version && stored.priorities().empty()) {
    settings.mutable_algorithm()->set_method(stored.method());
  }
  settings.mutable_network()->clear_clock();
  settings.mutable_limits()->clear_time();
  // The reader keeps the data open for itself.
  const ScratchFile index;
  const ScratchFile data;
  NUMSIM_RETURN_IF_ERROR(index.status());
  NUMSIM_RETURN_IF_ERROR(data.status());
  TraceFiles scratch = {index.path(), data.path()};
  if (extent == TraceExtent::kStartOfEachSolve && !HasOneSolve(stored)) {
    scratch.start_bytes = settings.trace().max_bytes();
    settings.mutable_trace()->clear_max_bytes();
  }
  // Only the whole run shows whether another version took the same steps.
  const bool stop_at_cap = extent != TraceExtent::kAll && same_version && scratch.start_bytes == 0;
  WorkerPool workers;
  NUMSIM_ASSIGN_OR_RETURN(
      const RunRecord again,
      Run(scenario, workers,
          {.methods = methods,
           .trace_files = scratch,
           .stop_at_trace_cap = stop_at_cap,
           .stop_at_wave = stored.has_cut_short_at_wave() ? stored.cut_short_at_wave() : INT64_MAX,
           .abandon_at_wave =
               stored.has_abandoned_at_wave() ? stored.abandoned_at_wave() : INT64_MAX,
           .measure_settling = false}));
  NUMSIM_ASSIGN_OR_RETURN(TraceReader reader, TraceReader::Open(scratch, query));
  FoundTrace found = {std::move(reader), stored};
  if (stop_at_cap && found.reader.ending() == TraceReader::kCapped) return found;
  CompareRuns(stored, again, found);
  if (real_clock) {
    found.notes.emplace_back(
        "the run was on the real clock; the replay has its simulated times, without any lag that "
        "it had");
  }
  return found;
}

bool HasAnyMessage(TraceReader& reader) {
  const bool any = Expander(reader).Next();
  reader.Seek(0);
  return any;
}

}  // namespace

std::string FoundTrace::Flaw() const {
  if (const std::optional<int64_t> round = reader.damaged_round()) {
    return Cat(
        "the trace is damaged in round ", *round,
        ", and what could not be read is left out; without its trace.index the run is replayed");
  }
  if (reader.ending() == TraceReader::kWhole) return "";
  return Cat(reader.ending() == TraceReader::kCapped ? "the trace reached its size cap"
                                                     : "the trace is cut off",
             ": it ends in round ", reader.last_round());
}

CriticalPath FoundTrace::FindPath() {
  const bool on_timers = reader.Types().contains("Announcement");
  return FindCriticalPath(reader, result.simulated_seconds(),
                          !on_timers && result.status() == pb::Result::CONVERGED);
}

absl::StatusOr<FoundTrace> FindTrace(const StoredRun& run, const pb::Trace& query,
                                     std::span<const Method> methods, TraceExtent extent) {
  NUMSIM_ASSIGN_OR_RETURN(const TraceFilter filter, TraceFilter::Parse(query));
  const pb::Result result = run.result().value_or(pb::Result());
  const std::string name = Printable(run.folder().string());
  if (result.has_abandoned_at_wave() && result.abandoned_at_wave() == 0) {
    return BadInput(name, ": the run was stopped before its first message");
  }
  absl::StatusOr<TraceReader> recorded =
      RunMayHaveWritten(run.folder(), kTraceIndex)
          ? TraceReader::Open(TraceFiles::In(run.folder()), filter)
          : absl::NotFoundError("no trace");
  if (!recorded.ok() && !absl::IsNotFound(recorded.status())) return recorded.status();
  if (recorded.ok() && (recorded->Covers() || !run.result())) {
    return FoundTrace{*std::move(recorded), result};
  }
  if (!run.result()) return BadInput(name, ": the run did not finish, and recorded no trace");
  const auto only_recorded = [&](const std::string& why) {
    return FoundTrace{*std::move(recorded),
                      result,
                      FoundTrace::kPartOfRun,
                      {Cat(why, ", so this is only what was recorded")}};
  };
  if (result.restarts() > 0) {
    if (recorded.ok()) return only_recorded("a run with restarts cannot be replayed");
    return BadInput(name, ": the run had ", Count(result.restarts(), "restart"),
                    ", which a replay would not meet; record such a run with --trace");
  }
  NUMSIM_ASSIGN_OR_RETURN(FoundTrace found, Replay(run, filter, methods, extent));
  if (recorded.ok() && found.origin == FoundTrace::kFreshRun && HasAnyMessage(*recorded)) {
    return only_recorded(Cat("numsim ", Printable(result.version()),
                             " made this run, and this version takes other steps"));
  }
  if (recorded.ok() && recorded->ending() == TraceReader::kCapped) {
    found.notes.insert(found.notes.begin(), "the recorded trace reached its size cap");
  }
  return found;
}

absl::Status CheckTypes(const StoredRun& run, const pb::Trace& query, const TraceReader& found,
                        std::span<const Method> methods) {
  // Enough for the types of any method to have shown.
  constexpr double kMostSurveyedBytes = 2e8;
  std::set<std::string> types = found.Types();
  const auto unknown = [&] {
    return std::ranges::find_if(query.types(), [&](const std::string& wanted) {
      return std::ranges::none_of(
          types, [&](const std::string& type) { return absl::EqualsIgnoreCase(type, wanted); });
    });
  };
  if (unknown() == query.types().end()) return absl::OkStatus();
  pb::Trace all;
  all.set_max_bytes(kMostSurveyedBytes);
  NUMSIM_ASSIGN_OR_RETURN(const FoundTrace whole,
                          FindTrace(run, all, methods, TraceExtent::kStart));
  types = whole.reader.Types();
  if (unknown() == query.types().end()) return absl::OkStatus();
  if (run.result() && whole.result.acknowledgements() == 0) types.erase(std::string(kAckType));
  return BadInput("--type: the run has no message of type ", Quoted(*unknown()),
                  DidYouMean(*unknown(), std::vector(types.begin(), types.end())),
                  "; its types are ", Printable(absl::StrJoin(types, ", ")));
}

}  // namespace numsim
