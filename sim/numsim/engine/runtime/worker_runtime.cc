#include "numsim/engine/runtime/worker_runtime.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/messaging/hubs.h"
#include "numsim/engine/messaging/message_store.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/reduction/reduction_tree.h"
#include "numsim/engine/runtime/launcher.h"
#include "numsim/engine/runtime/real_time_pacer.h"
#include "numsim/engine/scheduler/lock_step_scheduler.h"
#include "numsim/engine/scheduler/timer_scheduler.h"
#include "numsim/engine/state/agent_store.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

// Far more than any method needs, and few enough to be reached at once.
constexpr int kMostStepsPerRound = 10'000;
// A method may need a few rounds to start, or to finish a step.
constexpr int kMostRoundsOver = 100;

class WorkerRuntime final : public internal::Runtime {
 public:
  WorkerRuntime(WorkerState& worker, std::vector<const FlowTerms*> terms,
                const SolveCallbacks& callbacks, SolveSummary& summary)
      : worker_(worker),
        summary_(summary),
        traits_(TraitsIn(worker.setup)),
        agents_(worker, hubs_.Pool(std::move(terms))),
        launcher_(worker, delivery_, *scheduler_, tree_, callbacks, summary) {}

  const pb::Algorithm& options() const override { return worker_.setup.scenario().algorithm(); }
  const Traits& traits() const override { return traits_; }

  int64_t rounds() const override { return worker_.rounds(); }
  int64_t round_limit() const override { return worker_.round_limit(); }
  void CountRound() override { ++worker_.round; }
  bool alive() const override { return worker_.status.ok() && !abandoned_; }
  Notes& notes() override { return summary_.progress.notes; }
  void DiscardRows(Role sender, const RowType& type) override { messages_.Discard(sender, type); }
  const AgentTable& table(Role role) const override { return agents_.table(role); }
  const double* Downloaded() override { return tree_.Downloaded(role_); }
  const double* LastOrder(const RowType& type) override { return tree_.LastOrder(type); }
  void ExpectUpload(const RowType& type) override { upload_ = &type; }
  bool eventful() const override { return !worker_.setup.changes().empty(); }
  size_t changes() const override { return scheduler_->changes(); }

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
    worker_.ForEachGroup(role, [&](const Group& group) { work(TaskOf(group)); });
  }

  void Prepare(Role role, bool tick) override {
    if (alive()) CatchRunaway();
    role_ = role;
    upload_ = nullptr;
    outgoing_.clear();
    const absl::Status mistake = scheduler_->BeginStep(role, tick && alive());
    if (!mistake.ok()) Blame(std::string(mistake.message()));
  }

  InboxRows Incoming(const RowType& type) override { return scheduler_->Incoming(type); }

  double* Outgoing(const RowType& type) override {
    outgoing_.push_back(&type);
    return messages_.Batch(role_, type);
  }

  void Step(const RowType* report, absl::FunctionRef<void(const GroupTask&)> work) override {
    if (!alive()) return;
    const int64_t waves_before = delivery_.waves();
    const std::vector<Wave> waves = NumberWaves();
    const RowType* reported = report != nullptr ? report : upload_;
    ReductionTree::PendingReport* pending =
        reported != nullptr ? &tree_.BeginReport(role_, *reported, report != nullptr) : nullptr;
    worker_.ForEachGroup(role_, [&](Group& group) { StepGroup(group, pending, work); });
    for (const RowType* type : outgoing_) messages_.Exchange(role_, *type);
    if (!waves.empty()) {
      scheduler_->Send(waves);
      KeepPace();
    }
    if (delivery_.waves() > waves_before) PollIfDue();
  }

  void Ask(const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide) override {
    if (!alive()) return;
    order_ = &order;
    pb::WorkerReport report;
    tree_.TakeReports(report);
    if (SendUp(report)) reply_ = launcher_.Decide(std::move(report), order, decide);
    tree_.EndTrip();
  }

  void Hear() override {
    if (worker_.transport.rank() != 0 && alive()) {
      worker_.Fail(ReceiveControl(worker_.transport, 0, reply_));
    }
    const RowType* order = std::exchange(order_, nullptr);
    abandoned_ |= reply_.abandon();
    if (!alive() || order == nullptr) return;
    if (reply_.stop_tracing()) delivery_.StopRecording();
    checkpoint_ |= reply_.checkpoint();
    tree_.Distribute(*order, reply_);
    KeepPace();
  }

  void Conclude(bool keep, bool last) override {
    summary_.concluded = last;
    if (!alive()) return;
    summary_.answered |= keep;
    if (keep) agents_.KeepEstimates();
    if (std::exchange(checkpoint_, false)) Answer(false);
  }

  void Answer(bool final) {
    if (!worker_.status.ok()) return;
    pb::WorkerReport report;
    if (const auto silence = final ? scheduler_->Finish() : std::nullopt) {
      *report.mutable_stall() = *silence;
    }
    agents_.AddAnswer(report);
    *report.add_rows() = hubs_.Divide(agents_, final);
    report.mutable_rows(0)->set_seconds(scheduler_->seconds());
    if (final) report.set_peak_memory_bytes(worker_.transport.rank() == 0 ? 0 : PeakMemoryBytes());
    if (SendUp(report)) launcher_.TakeAnswer(std::move(report), final);
  }

 private:
  // Limits take effect at checks, which follow the rounds. A program that has neither would never
  // end.
  void CatchRunaway() {
    if (std::exchange(round_of_last_step_, worker_.round) != worker_.round) steps_in_round_ = 0;
    if (++steps_in_round_ > kMostStepsPerRound) {
      Blame(Cat("took ", Count(kMostStepsPerRound, "step"), " without a round; ",
                options().asynchronous()
                    ? "asynchronous agents must Tick"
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

  GroupTask TaskOf(const Group& group) const {
    return {group.index, group.begin, group.end, worker_.numbering.first_address[group.number]};
  }

  void StepGroup(Group& group, ReductionTree::PendingReport* pending,
                 absl::FunctionRef<void(const GroupTask&)> work) {
    GroupTask task = TaskOf(group);
    scheduler_->Prepare(group, task);
    if (pending == nullptr) return work(task);
    std::vector<double> values;
    if (pending->merged) {
      const size_t columns = pending->type->columns;
      values.resize(columns * (1 + (delivery_.inspects() ? group.end - group.begin : 0)));
      task.report = values.data();
      task.each_report = delivery_.inspects() ? values.data() + columns : nullptr;
      work(task);
      tree_.Report(*pending, group, {task.report, columns}, task.each_report);
    } else {
      std::vector<uint32_t> ends;
      task.upload = &values;
      task.upload_ends = &ends;
      work(task);
      tree_.Upload(*pending, group, values, ends);
    }
  }

  // A round starts when flows send after links.
  std::vector<Wave> NumberWaves() {
    std::vector<Wave> waves;
    if (outgoing_.empty() || scheduler_->observing()) return waves;
    if (std::exchange(last_sender_, role_) == kLinks && role_ == kFlows) ++worker_.round;
    for (const RowType* type : outgoing_) waves.push_back(delivery_.NextWave(*type));
    return waves;
  }

  void KeepPace() {
    if (pacer_.real()) pacer_.Reach(scheduler_->seconds());
  }

  std::unique_ptr<Scheduler> MakeScheduler() {
    if (options().asynchronous()) {
      return std::make_unique<TimerScheduler>(worker_, agents_, messages_, delivery_);
    }
    return std::make_unique<LockStepScheduler>(worker_, messages_, delivery_);
  }

  void AddNews(pb::WorkerReport& report) {
    std::optional<pb::Stall> stall;
    for (std::vector<Group>& groups : worker_.groups) {
      for (Group& group : groups) {
        Add(group.log.counts, *report.mutable_counts());
        if (group.stall) KeepEarlier(*group.stall, stall);
        for (pb::TraceRecord& record : group.records) *report.add_trace() = std::move(record);
        group.records.clear();
      }
    }
    if (stall) *report.mutable_stall() = *stall;
    report.mutable_counts()->set_exchanged_bytes(worker_.exchanged_bytes);
    report.set_behind_seconds(pacer_.behind_seconds());
    report.set_signalled(Signalled());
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
  SolveSummary& summary_;
  Traits traits_;
  MessageStore messages_{worker_};
  DeliveryModel delivery_{worker_};
  Hubs hubs_{worker_, delivery_};
  AgentStore agents_;
  std::unique_ptr<Scheduler> scheduler_ = MakeScheduler();
  ReductionTree tree_{worker_, delivery_, scheduler_->observes_trips()};
  RealTimePacer pacer_{worker_};
  Launcher launcher_;

  // The step at hand.
  Role role_ = kFlows;
  std::vector<const RowType*> outgoing_;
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

// A thread repays its wake-ups once it has this many ports.
constexpr int kPortsPerThread = 100'000;

int ThreadsFor(const pb::SolveSetup& setup, const pb::Shard& shard, const Transport& transport) {
  const pb::Execution& execution = setup.scenario().execution();
  if (execution.has_threads()) return execution.threads();
  // Only a worker that was started by hand is taken to have its host to itself.
  const int sharing = execution.has_listen() ? 1 : transport.size() - transport.first_worker();
  return std::clamp(shard.flows().source_size() / kPortsPerThread, 1,
                    std::max(1, AvailableCores() / sharing));
}

// No agent starts before every worker is ready, so that all keep the same time.
absl::Status AwaitEveryone(Transport& transport) {
  if (transport.rank() != 0) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(0, Transport::kControl, ""));
    return transport.Receive(0, Transport::kControl).status();
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Receive(rank, Transport::kControl).status());
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(rank, Transport::kControl, ""));
  }
  return absl::OkStatus();
}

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
