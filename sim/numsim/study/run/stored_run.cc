#include "numsim/study/run/stored_run.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "google/protobuf/util/json_util.h"
#include "numsim/agent/detail/names.h"
#include "numsim/base/version.h"
#include "numsim/formats/io/decode.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/graph/rerouter.h"
#include "numsim/model/rate_unit.h"
#include "numsim/study/events/changing_problem.h"
#include "numsim/study/run/run.h"

namespace numsim {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<pb::Result> ReadResult(const Path& path) {
  NUMSIM_ASSIGN_OR_RETURN(std::string bytes, ReadFile(path));
  Warnings ignored;
  NUMSIM_ASSIGN_OR_RETURN(const Source source, Decode(path, std::move(bytes), ignored));
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  options.case_insensitive_enum_parsing = true;
  pb::Result result;
  if (!google::protobuf::util::JsonStringToMessage(source.text, &result, options).ok() ||
      !result.has_format_version()) {
    return source.Error(0, "this is not a run's result, or it is damaged");
  }
  if (result.format_version() > kFormatVersion) {
    return source.Error(0, "it has format version ", result.format_version(),
                        "; use a newer numsim");
  }
  return result;
}

bool IsComplete(const Solution& solution) {
  return std::ranges::all_of(
      std::array{&solution.rates, &solution.prices, &solution.subsidies, &solution.priority_prices},
      [](const std::vector<double>* values) {
        return std::ranges::none_of(*values, [](double value) { return std::isnan(value); });
      });
}

// Switches off the flows that have left by the last event.
void ApplyDepartures(const pb::Scenario& settings, Problem& problem) {
  std::vector<pb::Event> events;
  std::ranges::copy_if(settings.events(), std::back_inserter(events), [](const pb::Event& event) {
    return event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
  });
  if (events.empty()) return;
  std::ranges::stable_sort(events, {}, &pb::Event::at);
  const Names names = FlowAndLinkNames(problem);
  const AgentMatcher matcher(names);
  ChangingProblem changing(problem);
  for (const pb::Event& event : events) {
    for (const uint32_t agent :
         matcher.Match(event.agents(), "events").value_or(std::vector<uint32_t>())) {
      if (agent < problem.flows()) changing.SetPresent(agent, event.kind() == pb::Event::JOIN);
    }
  }
}

// A file without a name, so that nothing is left behind however the process ends.
class ScratchFile {
 public:
  ScratchFile() {
    std::error_code ignored;
    std::string name = fs::temp_directory_path(ignored) / "numsim-replay-XXXXXX";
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

absl::StatusOr<StoredRun> StoredRun::Open(const Path& folder) {
  std::error_code ignored;
  StoredRun run;
  if (fs::exists(folder / kResolvedScenario, ignored)) run.folder_ = folder;
  for (int number = 1;
       run.folder_ != folder && fs::exists(folder / Cat(kStagingPrefix, number), ignored);
       ++number) {
    run.folder_ = folder / Cat(kStagingPrefix, number);
  }
  if (run.folder_.empty()) {
    return BadInput(Printable(folder.string()),
                    fs::exists(folder, ignored)
                        ? Cat(" is not a run folder: it has no ", kResolvedScenario)
                        : " does not exist");
  }
  if (fs::exists(run.folder_ / kResultFile, ignored)) {
    NUMSIM_ASSIGN_OR_RETURN(run.result_, ReadResult(run.folder_ / kResultFile));
  }
  return run;
}

absl::StatusOr<StoredRun> StoredRun::OpenLatest(const Path& folder) {
  std::error_code ignored;
  const auto started = [&](const Path& own) {
    return fs::last_write_time(own / kResolvedScenario, ignored);
  };
  Path latest = folder;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    if ((name.starts_with(kStagingPrefix) || name.starts_with("failed-")) &&
        started(entry) > started(latest)) {
      latest = entry;
    }
  }
  return Open(latest);
}

bool StoredRun::Wrote(const std::string& name) const {
  const Manifest manifest(folder_, kRunManifest);
  return manifest.present() ? manifest.Lists(name)
                            : folder_.filename().string().starts_with(kStagingPrefix);
}

StoredRun StoredRun::Unfinished() const {
  StoredRun run = *this;
  run.result_.reset();
  return run;
}

absl::StatusOr<StoredAnswer> StoredRun::ReadUnfinished() const {
  StoredAnswer answer;
  NUMSIM_ASSIGN_OR_RETURN(answer.scenario, LoadScenario(folder_, {}));
  const Problem& problem = answer.scenario.problem;
  const std::vector<Path> checkpoints = CheckpointsIn(folder_.parent_path());
  const absl::StatusOr<Solution> saved =
      checkpoints.empty() ? absl::NotFoundError("") : ReadSolution(checkpoints[0], problem);
  answer.solved = saved.ok() && IsComplete(*saved) && answer.scenario.settings.events().empty();
  answer.solution = answer.solved ? *saved : Solution(problem, 0);
  answer.audit = AuditSolution(problem, answer.solution);
  return answer;
}

absl::StatusOr<StoredAnswer> StoredRun::ReadAnswer() const {
  if (!result_) return ReadUnfinished();
  if (result_->fingerprint().empty()) {
    return BadInput(Printable(folder_.string()), ": the run ended without rates");
  }
  StoredAnswer answer;
  NUMSIM_ASSIGN_OR_RETURN(answer.scenario, LoadScenario(folder_, {}));
  Problem& problem = answer.scenario.problem;
  std::vector<double> capacities(problem.link_lanes());
  NUMSIM_ASSIGN_OR_RETURN(answer.solution, ReadSolution(folder_, problem, nullptr, &capacities));
  if (!IsComplete(answer.solution)) {
    return BadInput(Printable(folder_.string()), ": its tables lack rows that its scenario has");
  }
  if (result_->has_rate_unit() && result_->rate_unit() != 1) {
    NUMSIM_ASSIGN_OR_RETURN(const RateUnit unit, ChooseRateUnit(problem));
    problem.set_rate_unit({result_->rate_unit(), unit.alpha});
  }
  const std::optional<Problem> start =
      problem.rerouting().after_events() ? std::optional(problem) : std::nullopt;
  for (size_t lane = 0; lane < capacities.size(); ++lane) {
    problem.set_capacity(lane / problem.periods(), lane % problem.periods(), capacities[lane]);
  }
  if (start) problem.SetPaths(Rerouter(*start).Changes(problem));
  if (result_->status() == pb::Result::CONVERGED) {
    ApplyDepartures(answer.scenario.settings, problem);
  }
  answer.audit = AuditSolution(problem, answer.solution);
  return answer;
}

absl::StatusOr<FoundTrace> StoredRun::FindTrace(const pb::Trace& query,
                                                std::span<const Method> methods,
                                                bool only_start) const {
  NUMSIM_ASSIGN_OR_RETURN(const TraceFilter filter, TraceFilter::Parse(query));
  if (result_ && result_->has_abandoned_at_wave() && result_->abandoned_at_wave() == 0) {
    return BadInput(Printable(folder_.string()), ": the run was stopped before its first message");
  }
  // Files that the manifest does not list are the user's, whatever they are called.
  const Manifest manifest(folder_, kRunManifest);
  absl::StatusOr<TraceReader> recorded = manifest.present() && !manifest.Lists(kTraceIndex)
                                             ? absl::NotFoundError("no trace")
                                             : TraceReader::Open(TraceFiles::In(folder_), filter);
  if (!recorded.ok() && !absl::IsNotFound(recorded.status())) return recorded.status();
  if (recorded.ok() && (recorded->Covers() || !result_)) return FoundTrace{*std::move(recorded)};
  if (!result_) {
    return BadInput(Printable(folder_.string()), ": the run did not finish, and recorded no trace");
  }
  if (result_->restarts() > 0) {
    if (recorded.ok()) {
      return FoundTrace{
          *std::move(recorded),
          {"a run with restarts cannot be replayed, so this is only what was recorded"}};
    }
    return BadInput(Printable(folder_.string()), ": the run had ",
                    Count(result_->restarts(), "restart"),
                    ", which a replay would not meet; record such a run with --trace");
  }
  NUMSIM_ASSIGN_OR_RETURN(FoundTrace found, Replay(filter, methods, only_start));
  if (recorded.ok() && recorded->ending() == TraceReader::kCapped) {
    found.notes.insert(found.notes.begin(), "the recorded trace reached its size cap");
  }
  return found;
}

absl::Status StoredRun::CheckTypes(const pb::Trace& query, const TraceReader& found,
                                   std::span<const Method> methods) const {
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
  NUMSIM_ASSIGN_OR_RETURN(const FoundTrace whole, FindTrace(all, methods, true));
  types = whole.reader.Types();
  if (unknown() == query.types().end()) return absl::OkStatus();
  if (result_ && result_->acknowledgements() == 0) types.erase(std::string(kAckType));
  return BadInput("--type: the run has no message of type ", Quoted(*unknown()),
                  DidYouMean(*unknown(), std::vector(types.begin(), types.end())),
                  "; its types are ", Printable(absl::StrJoin(types, ", ")));
}

CriticalPath StoredRun::CriticalPathIn(TraceReader& trace) const {
  const bool on_timers = trace.Types().contains("Announcement");
  return FindCriticalPath(trace, result_->simulated_seconds(),
                          !on_timers && result_->status() == pb::Result::CONVERGED);
}

WorkersOfAgents StoredRun::Workers() const {
  return [workers = result_ ? result_->workers() : 0](const pb::Roster& roster) {
    return std::vector<int>(0 * workers * roster.periods());
  };
}

absl::StatusOr<FoundTrace> StoredRun::Replay(const TraceFilter& query,
                                             std::span<const Method> methods,
                                             bool only_start) const {
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, LoadScenario(folder_, {}));
  pb::Scenario& settings = scenario.settings;
  const bool real_clock = settings.network().clock() == pb::Network::REAL;
  *settings.mutable_trace() = query.settings();
  const bool same_version = result_->version() == Version();
  // This version's `auto` makes the same choices again, and another's may have made different ones.
  if (!same_version && result_->priorities().empty()) {
    settings.mutable_algorithm()->set_method(result_->method());
  }
  // Only the whole run shows whether another version took the same steps.
  only_start &= same_version;
  settings.mutable_network()->clear_clock();
  settings.mutable_limits()->clear_time();
  // The reader keeps the data open for itself.
  const ScratchFile index;
  const ScratchFile data;
  NUMSIM_RETURN_IF_ERROR(index.status());
  NUMSIM_RETURN_IF_ERROR(data.status());
  const TraceFiles scratch = {index.path(), data.path()};
  WorkerPool workers;
  NUMSIM_ASSIGN_OR_RETURN(
      const RunRecord again,
      Run(scenario, workers,
          {.methods = methods,
           .trace_files = scratch,
           .stop_at_trace_cap = only_start,
           .stop_at_wave =
               result_->has_cut_short_at_wave() ? result_->cut_short_at_wave() : INT64_MAX,
           .abandon_at_wave =
               result_->has_abandoned_at_wave() ? result_->abandoned_at_wave() : INT64_MAX}));
  NUMSIM_ASSIGN_OR_RETURN(TraceReader reader, TraceReader::Open(scratch, query));
  FoundTrace found = {std::move(reader)};
  if (only_start && found.reader.ending() == TraceReader::kCapped) return found;
  // A run that was recovered has the counts of its last checkpoint, which is a check's.
  const bool same_messages =
      again.result.messages() == result_->messages() ||
      (result_->status() == pb::Result::INTERRUPTED && !again.checks.empty() &&
       again.checks.back().counts.messages() == result_->messages());
  found.faithful = same_messages && again.result.fingerprint() == result_->fingerprint();
  found.notes.push_back(
      found.faithful
          ? Cat("replayed the run; the fingerprint ", result_->fingerprint(),
                " confirms that it is the same")
          : Cat("the replay is NOT the same run: it has the fingerprint ",
                again.result.fingerprint(), " and ", Count(again.result.messages(), "message"),
                ", against ", Quoted(result_->fingerprint()), " and ", result_->messages(),
                result_->status() == pb::Result::FAILED
                    ? "; the run failed, and the replay did not meet that failure"
                : same_version ? "; the folder was edited, or another build of numsim wrote it"
                               : Cat("; numsim ", Printable(result_->version()),
                                     " wrote it, and took other steps")));
  if (real_clock) {
    found.notes.emplace_back(
        "the run was on the real clock; the replay has its simulated times, without any lag that "
        "it had");
  }
  return found;
}

}  // namespace numsim
