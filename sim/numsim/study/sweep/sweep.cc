#include "numsim/study/sweep/sweep.h"

#include <algorithm>
#include <iterator>
#include <mutex>

#include "numsim/base/resources.h"
#include "numsim/base/version.h"
#include "numsim/process/signals.h"
#include "numsim/process/thread_pool.h"
#include "numsim/study/run/run.h"
#include "numsim/study/stored/stored_run.h"
#include "numsim/study/sweep/sweep_plan.h"

namespace numsim {
namespace {

// The stored result, if the folder holds a finished run of exactly this scenario.
std::optional<pb::Result> Finished(const Path& folder, const Scenario& scenario) {
  const auto holds = [&](const std::string& name, const std::string& bytes) {
    return ReadFile(folder / name).value_or("") == bytes;
  };
  const absl::StatusOr<StoredRun> run = StoredRun::Open(folder);
  if (!run.ok() || !run->result() || !holds(kResolvedScenario, scenario.resolved_json)) {
    return std::nullopt;
  }
  for (const Inputs::Copy& copy : scenario.inputs.copies()) {
    // An earlier format may have read the same bytes otherwise.
    if (!copy.origin.empty() && run->result()->format_version() != kFormatVersion) {
      return std::nullopt;
    }
    if (!holds(copy.name, copy.bytes)) return std::nullopt;
  }
  const pb::Result::Status status = run->result()->status();
  return status == pb::Result::FAILED || status == pb::Result::INTERRUPTED ? std::nullopt
                                                                           : run->result();
}

class Sweeper {
 public:
  explicit Sweeper(const SweepOptions& options) : options_(options) {}

  absl::StatusOr<SweepRecord> Run() {
    NUMSIM_RETURN_IF_ERROR(Plan());
    jobs_ = std::min<size_t>(plan_.points.size() / ChainLength(),
                             options_.jobs > 0 ? options_.jobs : AvailableCores());
    if (one_thread_) jobs_ = 1;
    ThreadPool pool(static_cast<int>(jobs_));
    options_.failures ? RunFailures(pool) : RunChains(pool);
    if (refused_ == plan_.points.size()) {
      std::error_code ignored;
      if (fresh_) std::filesystem::remove(record_.folder, ignored);
      return BadInput(record_.results[0].reason());
    }
    NUMSIM_RETURN_IF_ERROR(WriteTable());
    record_.failures = RankFailures(plan_, record_.results);
    return std::move(record_);
  }

 private:
  // Of the runs that start one from another.
  size_t ChainLength() const {
    return warm_ && !options_.failures ? plan_.axes.back().values.size() : 1;
  }

  void RunChains(ThreadPool& pool) {
    const size_t length = ChainLength();
    pool.ForEach(plan_.points.size() / length, [&](size_t chain) {
      Path previous;
      for (size_t i = chain * length; i < (chain + 1) * length; ++i) Attempt(i, previous);
    });
  }

  void RunFailures(ThreadPool& pool) {
    for (size_t first = 0; first < plan_.points.size(); first += plan_.downs.size()) {
      Path intact;
      Attempt(first, intact);
      pool.ForEach(plan_.downs.size() - 1, [&](size_t failure) {
        Path start = intact;
        Attempt(first + 1 + failure, start);
      });
    }
  }

  void Attempt(size_t point, Path& previous) {
    try {
      if (!Signalled()) Note(point, RunPoint(point, previous));
    } catch (const Stopped&) {
      return;
    } catch (const std::bad_alloc& error) {
      Note(point, absl::ResourceExhaustedError(Describe(error)));
    }
  }

  absl::Status Plan() {
    std::vector<std::string> vary = options_.vary;
    const absl::StatusOr<ScenarioText> text =
        ScenarioText::From(options_.source, options_.assignments);
    if (vary.empty() && !options_.failures) {
      NUMSIM_RETURN_IF_ERROR(text.status());
      vary.assign(text->settings().sweep().vary().begin(), text->settings().sweep().vary().end());
      if (vary.empty()) {
        return BadInput(
            "there is nothing to vary: give --vary KEY=VALUES or --failures, or sweep.vary in the "
            "scenario");
      }
    }
    warm_ = options_.warm || (text.ok() && text->settings().sweep().warm());
    for (const std::string& axis : vary) {
      NUMSIM_ASSIGN_OR_RETURN(plan_.axes.emplace_back(), ParseAxis(axis));
    }
    NUMSIM_ASSIGN_OR_RETURN(plan_.points, Combinations(plan_.axes));
    if (options_.failures) NUMSIM_RETURN_IF_ERROR(PlanFailures());
    record_.results.resize(plan_.points.size());
    std::error_code ignored;
    if (!options_.out.empty() &&
        std::filesystem::exists(options_.out / kResolvedScenario, ignored)) {
      return BadInput("cannot write the sweep to ", Printable(options_.out.string()),
                      ": it holds a run; choose another --out");
    }
    fresh_ = !std::filesystem::exists(options_.out, ignored);
    NUMSIM_ASSIGN_OR_RETURN(record_.folder,
                            options_.out.empty() ? NewFolder(options_.source.file) : options_.out);
    NUMSIM_RETURN_IF_ERROR(MakeFolder(record_.folder));
    return CheckSweepTableFree(record_.folder);
  }

  // The edges are those of the first combination.
  absl::Status PlanFailures() {
    NUMSIM_ASSIGN_OR_RETURN(ScenarioText text,
                            ScenarioText::From(options_.source, AssignmentsOf(0)));
    const auto& listed = text.settings().problem().down();
    const std::vector<std::string> down(listed.begin(), listed.end());
    const Inputs inputs = text.NewInputs();
    NUMSIM_ASSIGN_OR_RETURN(const Scenario scenario, std::move(text).Load(inputs, {}, &problems_));
    if (scenario.stopped) throw Stopped();
    record_.units = Units(scenario.problem);
    plan_.AddFailures(scenario.problem, down);
    NUMSIM_ASSIGN_OR_RETURN(plan_.points, Combinations(plan_.axes));
    return absl::OkStatus();
  }

  std::vector<std::string> AssignmentsOf(size_t point) const {
    std::vector<std::string> assignments = options_.assignments;
    std::ranges::move(plan_.AssignmentsOf(point), std::back_inserter(assignments));
    assignments.emplace_back("sweep=null");
    return assignments;
  }

  // `previous` is the folder to start warm from, and becomes this run's if it converges.
  absl::StatusOr<pb::Result> RunPoint(size_t point, Path& previous) {
    Supervisor supervisor(
        [&](const std::string& phase) { options_.show(Cat(RunName(point), ": ", phase)); });
    std::vector<std::string> assignments = AssignmentsOf(point);
    if (!previous.empty()) {
      assignments.push_back(
          TextAssignment("warm_start", std::filesystem::absolute(previous).string()));
    }
    const Path folder = record_.folder / RunName(point);
    NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::From(options_.source, assignments));
    // Only the whole of a listed problem can be compared with a stored run.
    const Loading loading = {
        .out = folder, .whole = Exists(folder / kResultFile), .cache = &problems_};
    NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, LoadForRun(std::move(text), loading, supervisor));
    // A finished run that is there already is worth more than the news that this one never began.
    if (scenario.stopped && Signalled()) throw Stopped();
    pb::Execution& execution = *scenario.settings.mutable_execution();
    if (execution.has_listen() || execution.transport() == pb::Execution::MPI) {
      return BadInput("a sweep runs on this machine, without execution.listen or MPI");
    }
    if (jobs_ > 1 && !execution.has_threads()) execution.set_threads(1);
    std::optional<pb::Result> result = one_thread_ ? std::nullopt : Finished(folder, scenario);
    if (!result) {
      RunFolder files(folder, false);
      WorkerPool workers;
      NUMSIM_ASSIGN_OR_RETURN(
          const RunRecord run,
          numsim::Run(scenario, workers,
                      {.methods = options_.methods, .folder = &files, .supervisor = &supervisor}));
      result = run.result;
    }
    if (result->status() == pb::Result::CONVERGED) previous = folder;
    return *result;
  }

  void Note(size_t point, const absl::StatusOr<pb::Result>& outcome) {
    const std::lock_guard lock(mutex_);
    pb::Result& result = record_.results[point];
    if (outcome.ok()) {
      result = *outcome;
    } else {
      result.set_status(pb::Result::FAILED);
      result.set_reason(std::string(outcome.status().message()));
      refused_ += absl::IsInvalidArgument(outcome.status()) ? 1 : 0;
    }
    options_.say(Cat(RunName(point), " ", Printable(plan_.LabelOf(point)), ": ",
                     result.status() == pb::Result::CONVERGED
                         ? Cat("converged in ", Count(result.rounds(), "round"))
                         : result.reason()));
    if (outcome.ok() && since_table_.seconds() > 1) WriteTable().IgnoreError();
  }

  absl::Status WriteTable() {
    since_table_ = {};
    return WriteSweepTable(record_.folder, plan_, record_.results);
  }

  const SweepOptions& options_;
  SweepPlan plan_;
  ProblemCache problems_;
  // Such a method's code may also have changed since a run that is stored.
  bool one_thread_ = std::ranges::any_of(options_.methods, &Method::one_thread);
  bool warm_ = false;
  bool fresh_ = false;
  size_t jobs_ = 1;
  std::mutex mutex_;
  SweepRecord record_;
  size_t refused_ = 0;
  Stopwatch since_table_;
};

}  // namespace

absl::StatusOr<SweepRecord> Sweep(const SweepOptions& options) { return Sweeper(options).Run(); }

}  // namespace numsim
