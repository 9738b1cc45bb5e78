#include "numsim/study/run/run.h"

#include "absl/cleanup/cleanup.h"
#include "numsim/base/resources.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/process/standard_descriptors.h"
#include "numsim/study/run/describe_run.h"
#include "numsim/study/run/slice_run.h"
#include "numsim/study/slices/slice_dealer.h"
#include "numsim/study/solve/configure.h"

namespace numsim {
namespace {

class Runner {
 public:
  Runner(Scenario& scenario, WorkerPool& workers, Supervisor& supervisor, const RunContext& context)
      : scenario_(scenario), workers_(workers), supervisor_(supervisor), context_(context) {
    if (context.recover.empty()) return;
    start_ = {context.recover,
              Ending{.status = pb::Result::INTERRUPTED,
                     .reason = "it was cut off, and this is the answer of its last checkpoint"}};
  }

  absl::StatusOr<RunRecord> Run() {
    if (workers_.transport().size() > 1) supervisor_.ShortenGrace();
    const bool alone = workers_.transport().size() == 1 &&
                       (!execution_.has_workers() || execution_.transport() == pb::Execution::MPI);
    ResetLog();
    NUMSIM_ASSIGN_OR_RETURN(Conclusion end, scenario_.stopped ? EndWithoutAnswer(absl::OkStatus())
                                            : alone           ? RunAlone()
                                                              : RunWithWorkers());
    TraceWriter* trace = files_.trace();
    if (trace != nullptr) end.written.Update(trace->Close(!trace_cut_off_));
    DescribeRun(scenario_, context_, log_, trace != nullptr ? trace->capped_at() : std::nullopt,
                end.record.result);
    end.record.checks = std::move(log_.checks);
    NUMSIM_RETURN_IF_ERROR(files_.Commit(end.written, supervisor_, end.record));
    return std::move(end.record);
  }

 private:
  absl::StatusOr<Conclusion> TakePart(Transport& transport) {
    return run_.emplace(scenario_, transport, supervisor_, context_, files_, log_).Run(start_);
  }

  absl::StatusOr<Conclusion> RunAlone() {
    try {
      return TakePart(alone_);
    } catch (const Stopped&) {
      return EndWithoutAnswer(absl::OkStatus());
    }
  }

  absl::StatusOr<Conclusion> RunWithWorkers() {
    NUMSIM_RETURN_IF_ERROR(RefuseEarly());
    Scenario read = std::move(scenario_);
    scenario_ = {.settings = read.settings,
                 .resolved_json = read.resolved_json,
                 .inputs = read.inputs,
                 .warnings = read.warnings,
                 .stopped = true};
    const Stopwatch waited;
    absl::Status failure = workers_.Assemble(execution_, context_.say);
    supervisor_.ExtendTimeLimit(waited.seconds());
    for (; failure.ok(); failure = Restart(failure)) {
      try {
        absl::StatusOr<Conclusion> end = Attempt(read);
        if (end.ok()) return end;
        workers_.transport().Abort(failure = end.status());
      } catch (const Disconnected& lost) {
        workers_.transport().Abort(failure = lost.status);
      } catch (const std::bad_alloc& error) {
        workers_.transport().Abort(failure = absl::ResourceExhaustedError(Describe(error)));
      } catch (const Stopped&) {
        workers_.transport().Abort(absl::CancelledError("the run was stopped"));
        break;
      }
    }
    if (absl::IsInvalidArgument(failure)) return failure;
    trace_cut_off_ = !failure.ok();
    if (failure.ok() || !read.share.whole() || files_.checkpoint().empty()) {
      return EndWithoutAnswer(failure);
    }
    // The launcher has a small problem whole, and so can write the tables of its checkpoint alone.
    scenario_ = std::move(read);
    start_ = {files_.checkpoint(), Ending{.failure = failure}};
    return RunAlone();
  }

  // Whatever can be refused without the workers, before anyone waits for them.
  absl::Status RefuseEarly() const {
    const Problem& problem = scenario_.problem;
    if (scenario_.share.whole() &&
        !IsLarge(static_cast<double>(problem.flows()), static_cast<double>(problem.periods()))) {
      Scenario trial = {.settings = scenario_.settings, .problem = problem};
      NUMSIM_RETURN_IF_ERROR(Configure(trial, context_.methods).status());
    }
    return context_.folder != nullptr ? context_.folder->Open({}, scenario_.inputs)
                                      : absl::OkStatus();
  }

  absl::StatusOr<Conclusion> Attempt(const Scenario& read) {
    Transport& transport = workers_.transport();
    run_.reset();
    log_.workers = transport.size() - transport.first_worker();
    {
      // A stop is not to wait for the workers' routing.
      transport.set_polling(true);
      const absl::Cleanup done = [&] { transport.set_polling(false); };
      const bool resolves = !files_.staging().empty() && !lists_resolved_;
      NUMSIM_ASSIGN_OR_RETURN(
          scenario_,
          DealSlices(read, resolves ? files_.staging() / kResolvedScenario : Path(), transport));
      lists_resolved_ = true;
    }
    return TakePart(transport);
  }

  // A run goes on from its checkpoint. One with events would then meet them at other times, and one
  // under control has lost its plans, so those begin again as if they had never run.
  absl::Status Restart(const absl::Status& failure) {
    const absl::Status status = workers_.Restart(failure);
    log_.restarts = workers_.restarts();
    files_.RemoveTables();
    const pb::Scenario& settings = scenario_.settings;
    if (run_ && run_->saved_ending()) start_ = {files_.checkpoint(), run_->saved_ending()};
    if (!status.ok() || start_.ending) return status;
    if (settings.events().empty() && !settings.has_control()) {
      start_.checkpoint = files_.checkpoint();
    } else {
      ResetLog();
      files_.DropTrace();
    }
    return status;
  }

  void ResetLog() {
    log_ = {.restarts = workers_.restarts()};
    if (scenario_.settings.network().clock() == pb::Network::REAL) log_.behind_seconds = 0;
  }

  // It needs no other process. Without a failure, the run was stopped.
  absl::StatusOr<Conclusion> EndWithoutAnswer(const absl::Status& failure) {
    supervisor_.StopNothingMore();
    if (!files_.is_open()) {
      scenario_.problem = {};
      scenario_.warm.reset();
      scenario_.stopped = true;
      if (scenario_.resolved_json.empty() && !lists_resolved_) {
        scenario_.resolved_json = ToJson(scenario_.settings, {.spread = 3}) + "\n";
      }
      NUMSIM_ASSIGN_OR_RETURN(const Method* method, Configure(scenario_, context_.methods));
      log_.method = method->name;
      NUMSIM_RETURN_IF_ERROR(files_.Open(scenario_));
    }
    Ending ending = {.failure = failure};
    if (failure.ok()) {
      ending = RunLimits(scenario_.settings, supervisor_, log_, {}).Abandon();
    } else {
      SetFailed(ending, log_);
      if (!files_.checkpoint().empty()) {
        ending.reason += "; numsim recover writes the tables of the last checkpoint";
      }
    }
    Conclusion end;
    pb::Result& result = end.record.result;
    run_ ? run_->Describe(result) : log_.Describe(log_.total, result);
    ReviewAnswer(scenario_.problem, scenario_.settings.algorithm(),
                 scenario_.settings.has_control(), ending, result);
    return end;
  }

  Scenario& scenario_;
  WorkerPool& workers_;
  Supervisor& supervisor_;
  const RunContext& context_;
  const pb::Execution execution_ = scenario_.settings.execution();
  Transport alone_;
  RunFiles files_{context_};
  RunLog log_;
  Start start_;
  std::optional<SliceRun> run_;
  bool lists_resolved_ = false;
  bool trace_cut_off_ = false;
};

}  // namespace

absl::StatusOr<RunRecord> Run(Scenario& scenario, WorkerPool& workers, const RunContext& options) {
  ReserveStandardDescriptors();
  std::optional<Supervisor> own;
  Supervisor& supervisor = options.supervisor != nullptr ? *options.supervisor : own.emplace();
  const pb::Limits& limits = scenario.settings.limits();
  if (own && limits.has_time()) supervisor.SetTimeLimit(limits.time());
  absl::StatusOr<RunRecord> run = Runner(scenario, workers, supervisor, options).Run();
  workers.transport().SetExitCode(run.ok()                                ? run->result.status()
                                  : absl::IsInvalidArgument(run.status()) ? 2
                                                                          : 1);
  return run;
}

}  // namespace numsim
