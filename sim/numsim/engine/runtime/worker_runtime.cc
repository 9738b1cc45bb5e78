#include "numsim/engine/runtime/worker_runtime.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/messaging/hubs.h"
#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/reduction/reduction_tree.h"
#include "numsim/engine/runtime/launcher_line.h"
#include "numsim/engine/runtime/worker_start.h"
#include "numsim/engine/scheduler/event_scheduler.h"
#include "numsim/engine/scheduler/lock_step_scheduler.h"
#include "numsim/engine/state/agent_store.h"

namespace numsim {
namespace {

// Far more than any method needs, and few enough to be reached at once.
constexpr int kMostStepsPerRound = 10'000;
// A method may need a few rounds to start, or to finish a step.
constexpr int kMostRoundsOver = 100;

class WorkerRuntime final : public internal::Runtime, public SchedulerHost {
 public:
  WorkerRuntime(WorkerState& worker, std::vector<const FlowTerms*> terms,
                const SolveCallbacks& callbacks, SolveSummary& summary)
      : worker_(worker),
        callbacks_(callbacks),
        summary_(summary),
        traits_(TraitsIn(worker.setup)),
        wiring_(options().asynchronous() ? std::optional(WireAll(worker)) : std::nullopt),
        agents_(worker, hubs_.Pool(std::move(terms))),
        line_(worker, recorder_, channels_.delivery, pacer_, run_status_, callbacks, summary) {
    if (wiring_) {
      scheduler_ = own_scheduler_ =
          &events_.emplace(worker_, channels_, agents_, *wiring_, instruments_, *this);
    }
    if (worker.setup.ends_size() > 0) lock_step_.ShareEnds();
    run_status_.kept = summary.progress.kept;
    summary.answered = worker.setup.inherits_answer();
  }

  const pb::Algorithm& options() const override { return worker_.setup.scenario().algorithm(); }
  const Traits& traits() const override { return traits_; }

  int64_t rounds() const override { return worker_.rounds(); }
  int64_t round_limit() const override { return worker_.round_limit(); }
  void CountRound() override { ++worker_.round; }
  bool alive() const override { return line_.alive(); }
  Notes& notes() override { return summary_.progress.notes; }
  const AgentTable& table(Role role) const override { return agents_.table(role); }
  const double* Downloaded() override { return channels().tree.Downloaded(role_); }
  const double* LastOrder(const RowType& type) override { return channels().tree.LastOrder(type); }
  void ExpectUpload(const RowType& type) override { upload_ = &type; }
  bool may_end() const override { return worker_.after_last_change() || line_.reply().halted(); }
  internal::BackgroundCheck& background_check() override { return events_->background_check(); }

  // A tick that is still to run may hold on to its outboxes.
  void DiscardRows(Role sender, const RowType& type) override {
    if (!options().asynchronous()) channels_.messages.Discard(sender, type);
  }

  double Parameter(const std::string& name) override {
    const auto found = options().parameters().find(name);
    if (found != options().parameters().end()) return found->second;
    Blame(Cat("reads the parameter ", Quoted(name), ", which it does not declare"));
    return 0;
  }

  // Fails the run for a mistake in the method.
  void Blame(const std::string& mistake) {
    worker_.Fail(absl::InternalError(Cat("the method ", options().method(), " ", mistake)));
  }

  void Visit(Role role, absl::FunctionRef<void(const GroupTask&)> work) override {
    worker_.ForEachGroup(role, [&](const Group& group) { work(worker_.TaskOf(group)); });
  }

  void Prepare(Role role) override {
    if (alive()) CatchRunaway();
    role_ = role;
    upload_ = nullptr;
    types_.inboxes.clear();
    types_.outboxes.clear();
  }

  InboxRows Incoming(const RowType& type) override {
    types_.inboxes.push_back(&type);
    return scheduler_->Incoming(role_, type);
  }

  double* Outgoing(const RowType& type) override {
    types_.outboxes.push_back(&type);
    return channels().messages.Batch(role_, type);
  }

  void Step(const RowType* report, absl::FunctionRef<void(const GroupTask&)> work) override {
    if (!alive()) return;
    const int64_t waves_before = recorder_.waves();
    const std::vector<Wave> waves = NumberWaves();
    const RowType* reported = report != nullptr ? report : upload_;
    ReductionTree::PendingReport* pending =
        reported != nullptr ? &channels().tree.BeginReport(role_, *reported, report != nullptr)
                            : nullptr;
    const bool sends = recorder_.waves() > waves_before;
    worker_.ForEachGroup(role_, [&](Group& group) {
      if (sends) channels().delivery.Compute(group);
      StepGroup(group, pending, work);
    });
    if (!options().asynchronous()) AfterStepInLockStep();
    if (!sends) return;
    for (const RowType* type : types_.outboxes) channels().messages.Exchange(role_, *type);
    if (!waves.empty()) scheduler_->Send(role_, waves);
    AfterWaiting();
    line_.PollIfDue();
  }

  void Activate(Behaviour behaviour) override {
    if (!alive()) return;
    if (events_) return events_->Activate(role_, std::move(behaviour), types_);
    Blame(Cat("calls ", behaviour.tick ? "Tick" : "React", ", which needs algorithm.asynchronous"));
  }

  void SetEstimateStep(DeferredStep step) override {
    if (!alive()) return;
    if (events_) return events_->SetEstimateStep(role_, std::move(step));
    Blame("has a SnapshotCertifier, which needs algorithm.asynchronous");
  }

  void ShowEstimates(DeferredStep step) override {
    instruments_.ShowEstimates(role_, std::move(step));
  }

  void Ask(const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide) override {
    if (alive()) line_.Ask(*scheduler_, in_background(), order, decide);
  }

  void Hear() override {
    const RowType* order = line_.Hear(in_background());
    if (order == nullptr) return;
    checkpoint_ |= line_.reply().checkpoint();
    channels().tree.Distribute(*order, line_.reply());
    AfterWaiting();
  }

  void Conclude(bool keep, bool last) override {
    summary_.concluded = last;
    if (!alive()) return;
    summary_.answered |= keep;
    summary_.unchecked &= !keep;
    if (keep) agents_.KeepEstimates(channels_.delivery.clocks());
    if (std::exchange(checkpoint_, false)) Answer(false);
  }

  void KeepUnchecked() override {
    if (!alive()) return;
    for (const Role role : {kFlows, kLinks}) KeepUnchecked(role);
  }

  bool Reach(double seconds, bool poll) override {
    pacer_.Reach(seconds);
    if (poll) line_.PollIfDue();
    return alive();
  }

  void Abandon() override { line_.Abandon(); }
  bool Meet() override { return line_.Meet(scheduler_->seconds()); }

  pb::Reply RunInBackground(Scheduler& scheduler, absl::FunctionRef<void()> steps) override {
    scheduler_ = &scheduler;
    const absl::Cleanup back = [this] { scheduler_ = own_scheduler_; };
    steps();
    pb::Reply reply = line_.reply();
    reply.set_abandon(!alive());
    return reply;
  }

  void Answer(bool final) {
    if (!worker_.status.ok()) return;
    pb::WorkerReport report;
    if (final) scheduler_->Finish(report);
    agents_.AddAnswer(report);
    *report.add_rows() = hubs_.Divide(agents_, final);
    report.mutable_rows(0)->set_seconds(scheduler_->seconds());
    line_.Answer(std::move(report), final);
  }

 private:
  StepChannels& channels() { return scheduler_->channels(); }
  bool in_background() const { return scheduler_ != own_scheduler_; }

  void KeepUnchecked(Role role) {
    summary_.unchecked = true;
    agents_.KeepUnchecked(role, instruments_.Estimates(role), channels_.delivery.clocks());
  }

  // A message may never come, and the first check with it. Until that check, an agent's answer is
  // therefore what it had at its last step.
  void AfterStepInLockStep() {
    if (role_ == kFlows) instruments_.AfterFlowsStep(channels_.delivery.clocks());
    if (worker_.timed && !summary_.answered && !worker_.setup.restart_follows()) {
      KeepUnchecked(role_);
    }
  }

  // Limits take effect at checks, which follow the rounds. A program that has neither would never
  // end.
  void CatchRunaway() {
    if (std::exchange(round_of_last_step_, worker_.round) != worker_.round) steps_in_round_ = 0;
    if (++steps_in_round_ > kMostStepsPerRound) {
      Blame(Cat("took ", Count(kMostStepsPerRound, "step"), " without a round; ",
                options().asynchronous()
                    ? "asynchronous agents must Tick or React"
                    : "flows must send after links, or the program call CountRound"));
    }
    if (rounds() - kMostRoundsOver > round_limit()) {
      Blame("ran past limits.rounds; its loop should end when Certifier::Continue returns false");
    }
  }

  void StepGroup(Group& group, ReductionTree::PendingReport* pending,
                 absl::FunctionRef<void(const GroupTask&)> work) {
    GroupTask task = worker_.TaskOf(group);
    StepChannels& own = channels();
    if (pending == nullptr) return work(task);
    std::vector<double> values;
    if (pending->merged) {
      const size_t columns = pending->type->columns;
      values.resize(columns * (1 + (own.delivery.inspects() ? group.end - group.begin : 0)));
      task.report = values.data();
      task.each_report = own.delivery.inspects() ? values.data() + columns : nullptr;
      work(task);
      own.tree.Report(*pending, group, {task.report, columns}, task.each_report);
    } else {
      std::vector<uint32_t> ends;
      task.upload = &values;
      task.upload_ends = &ends;
      work(task);
      own.tree.Upload(*pending, group, values, ends);
    }
  }

  // In lock-step, a round starts when flows send after links.
  std::vector<Wave> NumberWaves() {
    std::vector<Wave> waves;
    if (types_.outboxes.empty()) return waves;
    const bool after_links = std::exchange(last_sender_, role_) == kLinks;
    if (after_links && role_ == kFlows && !options().asynchronous()) ++worker_.round;
    for (const RowType* type : types_.outboxes) {
      waves.push_back(channels().delivery.NextWave(*type));
    }
    return waves;
  }

  void AfterWaiting() {
    scheduler_->NoteWaiting();
    if (pacer_.real() && !in_background()) pacer_.Reach(scheduler_->seconds());
  }

  SampleSink Sink() {
    if (!callbacks_.on_sample) return nullptr;
    return [this](Sample sample) {
      sample.trip_open = line_.trip_open();
      callbacks_.on_sample(sample);
    };
  }

  WorkerState& worker_;
  const SolveCallbacks& callbacks_;
  SolveSummary& summary_;
  Traits traits_;
  RunStatus run_status_;  // On the launcher.
  Recorder recorder_{worker_};
  std::optional<ActiveWiring> wiring_;
  StepChannels channels_{worker_, recorder_, wiring_ ? &*wiring_ : nullptr, run_status_};
  Hubs hubs_{worker_, channels_.delivery};
  AgentStore agents_;
  Instruments instruments_{worker_, agents_, wiring_ ? &*wiring_ : nullptr, Sink()};
  LockStepScheduler lock_step_{worker_, channels_};
  std::optional<EventScheduler> events_;  // For asynchronous agents.
  Scheduler* own_scheduler_ = &lock_step_;
  Scheduler* scheduler_ = own_scheduler_;  // That, or the one of a check in the background.
  RealTimePacer pacer_{worker_};
  LauncherLine line_;
  bool checkpoint_ = false;  // The last order asked for one.

  // The step at hand.
  Role role_ = kFlows;
  StepTypes types_;
  const RowType* upload_ = nullptr;
  Role last_sender_ = kLinks;
  int64_t round_of_last_step_ = 0;
  int steps_in_round_ = 0;
};

}  // namespace

absl::Status RunProgram(const Method& method, const pb::SolveSetup& setup, const Outages& outages,
                        pb::Shard shard, std::vector<const FlowTerms*> terms, Transport& transport,
                        int threads, const SolveCallbacks& callbacks, SolveSummary& summary) {
  if (threads == 0) threads = ThreadsFor(setup, shard, transport);
  WorkerState worker(setup, outages, std::move(shard), transport, threads);
  NUMSIM_RETURN_IF_ERROR(AwaitEveryone(transport));
  WorkerRuntime runtime(worker, std::move(terms), callbacks, summary);
  try {
    if (runtime.alive()) method.run(runtime);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    runtime.Blame(Cat("threw an exception: ", Printable(error.what())));
  }
  runtime.Answer(true);
  return worker.status;
}

}  // namespace numsim
