#include "numsim/engine/runtime/worker_runtime.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/messaging/hubs.h"
#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/reduction/reduction_tree.h"
#include "numsim/engine/runtime/launcher.h"
#include "numsim/engine/runtime/real_time_pacer.h"
#include "numsim/engine/runtime/worker_start.h"
#include "numsim/engine/scheduler/event_scheduler.h"
#include "numsim/engine/scheduler/lock_step_scheduler.h"
#include "numsim/engine/state/agent_store.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/transport/control.h"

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
        launcher_(worker, recorder_, run_status_, callbacks, summary) {
    run_status_.kept = summary.progress.kept;
    summary.answered = worker.setup.inherits_answer();
  }

  const pb::Algorithm& options() const override { return worker_.setup.scenario().algorithm(); }
  const Traits& traits() const override { return traits_; }

  int64_t rounds() const override { return worker_.rounds(); }
  int64_t round_limit() const override { return worker_.round_limit(); }
  void CountRound() override { ++worker_.round; }
  bool alive() const override { return worker_.status.ok() && !abandoned_; }
  Notes& notes() override { return summary_.progress.notes; }
  const AgentTable& table(Role role) const override { return agents_.table(role); }
  const double* Downloaded() override { return channels().tree.Downloaded(role_); }
  const double* LastOrder(const RowType& type) override { return channels().tree.LastOrder(type); }
  void ExpectUpload(const RowType& type) override { upload_ = &type; }
  bool may_end() const override { return worker_.after_last_change() || reply_.halted(); }
  internal::BackgroundCheck& background_check() override {
    return *own_scheduler_->background_check();
  }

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
    PollIfDue();
  }

  void Activate(Behaviour behaviour) override {
    if (alive()) BlameIfFailed(scheduler_->Activate(role_, std::move(behaviour), types_));
  }

  void SetEstimateStep(DeferredStep step) override {
    if (alive()) BlameIfFailed(scheduler_->SetEstimateStep(role_, std::move(step)));
  }

  void ShowEstimates(DeferredStep step) override {
    instruments_.ShowEstimates(role_, std::move(step));
  }

  void Ask(const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide) override {
    if (!alive()) return;
    order_ = &order;
    pb::WorkerReport report;
    channels().tree.TakeReports(report);
    if (SendUp(report)) {
      reply_ = launcher_.Decide(std::move(report), *scheduler_, in_background(), order, decide);
    }
    channels().tree.EndTrip();
  }

  void Hear() override {
    ReceiveReply();
    const RowType* order = std::exchange(order_, nullptr);
    abandoned_ |= reply_.blocked() && !in_background();
    if (!alive() || order == nullptr || reply_.blocked()) return;
    checkpoint_ |= reply_.checkpoint();
    channels().tree.Distribute(*order, reply_);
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
    if (poll) PollIfDue();
    return alive();
  }

  void Abandon() override { abandoned_ = true; }

  bool Meet() override {
    // While a trip is open, its reply has the control stream.
    if (order_ != nullptr) return false;
    pb::WorkerReport report;
    if (SendUp(report)) reply_ = launcher_.Meet(std::move(report), scheduler_->seconds());
    ReceiveReply();
    return reply_.halted();
  }

  pb::Reply RunInBackground(Scheduler& scheduler, absl::FunctionRef<void()> steps) override {
    scheduler_ = &scheduler;
    const absl::Cleanup back = [this] { scheduler_ = own_scheduler_.get(); };
    steps();
    pb::Reply reply = reply_;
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
    if (final) report.set_peak_memory_bytes(worker_.transport.rank() == 0 ? 0 : PeakMemoryBytes());
    // A slice keeps its own numbers.
    const int rank = worker_.transport.rank();
    WorkerReports own(worker_.setup.by_slices() && rank > 0 ? worker_.transport.size() : 0);
    for (int i = 0; !own.empty() && i < report.rows_size(); ++i) {
      own[rank].add_rows()->mutable_values()->Swap(report.mutable_rows(i)->mutable_values());
    }
    if (SendUp(report)) launcher_.TakeAnswer(std::move(report), final);
    if (!own.empty() && worker_.status.ok()) worker_.Fail(callbacks_.on_answer(own, final));
  }

 private:
  StepChannels& channels() { return scheduler_->channels(); }
  bool in_background() const { return scheduler_ != own_scheduler_.get(); }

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

  void BlameIfFailed(const absl::Status& status) {
    if (!status.ok()) Blame(std::string(status.message()));
  }

  void ReceiveReply() {
    if (worker_.transport.rank() != 0 && alive()) {
      worker_.Fail(ReceiveControl(worker_.transport, 0, reply_));
    }
    abandoned_ |= reply_.abandon();
    if (reply_.stop_tracing()) recorder_.StopRecording();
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

  // While a trip is open, its reply has the control stream.
  void PollIfDue() {
    if (!alive() || order_ != nullptr || --steps_to_poll_ > 0) return;
    pb::Reply reply;
    if (worker_.transport.rank() == 0) {
      reply = launcher_.Poll();
    } else {
      worker_.Fail(worker_.transport.Send(0, Transport::kControl, ""));
      worker_.Fail(ReceiveControl(worker_.transport, 0, reply));
    }
    steps_to_poll_ = reply.steps_to_poll();
    abandoned_ = reply.abandon();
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

  std::unique_ptr<Scheduler> MakeScheduler() {
    if (wiring_) {
      return std::make_unique<EventScheduler>(worker_, channels_, agents_, *wiring_, instruments_,
                                              *this);
    }
    return std::make_unique<LockStepScheduler>(worker_, channels_);
  }

  void AddNews(pb::WorkerReport& report) {
    std::optional<pb::Mistake> mistake;
    for (std::vector<Group>& groups : worker_.groups) {
      for (Group& group : groups) {
        Add(group.log.counts, *report.mutable_counts());
        report.set_last_round(std::max(report.last_round(), group.last_round));
        if (group.mistake) KeepEarlier(*group.mistake, mistake);
        for (pb::TraceRecord& record : group.records) *report.add_trace() = std::move(record);
        group.records.clear();
      }
    }
    if (mistake) *report.mutable_mistake() = *mistake;
    if (const auto stall = channels_.delivery.FirstGivenUp()) *report.mutable_stall() = *stall;
    report.mutable_counts()->set_exchanged_bytes(worker_.exchanged_bytes);
    report.set_behind_seconds(pacer_.behind_seconds());
    report.set_signalled(Signalled());
    report.set_real_seconds(stopwatch_.seconds());
    report.set_waiting_seconds(worker_.transport.waiting_seconds() - waited_before_);
    instruments_.AddSamples(report);
  }

  // Returns true on the launcher, which is to hand its report to the launcher instead.
  bool SendUp(pb::WorkerReport& report) {
    if (!worker_.status.ok()) return false;
    AddNews(report);
    if (worker_.transport.rank() == 0) return true;
    worker_.Fail(SendControl(worker_.transport, 0, report));
    return false;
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
  Instruments instruments_{worker_, agents_, wiring_ ? &*wiring_ : nullptr};
  std::unique_ptr<Scheduler> own_scheduler_ = MakeScheduler();
  Scheduler* scheduler_ = own_scheduler_.get();  // That, or the one of a check in the background.
  RealTimePacer pacer_{worker_};
  Launcher launcher_;
  Stopwatch stopwatch_;
  double waited_before_ = worker_.transport.waiting_seconds();

  // The step at hand.
  Role role_ = kFlows;
  StepTypes types_;
  const RowType* upload_ = nullptr;
  Role last_sender_ = kLinks;
  int64_t round_of_last_step_ = 0;
  int steps_in_round_ = 0;

  // The trip at hand.
  const RowType* order_ = nullptr;
  pb::Reply reply_;
  bool checkpoint_ = false;

  int64_t steps_to_poll_ = 1;
  bool abandoned_ = false;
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
