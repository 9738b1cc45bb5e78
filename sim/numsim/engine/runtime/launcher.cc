#include "numsim/engine/runtime/launcher.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "numsim/base/phase.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/process/signals.h"
#include "numsim/transport/control.h"

namespace numsim {

pb::Reply Launcher::Decide(pb::WorkerReport own, const RowType& order,
                           absl::FunctionRef<void(Reductions&, double*)> decide) {
  const WorkerReports all = Gather(std::move(own));
  if (!all.empty()) tree_.MergeReports(all);
  if (!worker_.status.ok()) return {};
  RunStatus& run_status = tree_.run_status();
  Inform(run_status);
  std::vector<double> row(order.columns);
  try {
    decide(tree_, row.data());
  } catch (const Stopped&) {
    return Abandon();
  }
  const std::optional<Certificate> check = std::exchange(run_status.check, std::nullopt);
  if (check) {
    summary_.progress.sums = *check;
    summary_.progress.surrogate_gap = run_status.surrogate_gap;
    callbacks_.on_check(summary_.progress);
  }
  const bool checkpoint = check && callbacks_.checkpoint_due();
  const auto reply_to = [&](int rank) {
    pb::Reply reply = tree_.ReplyTo(rank, row);
    reply.set_checkpoint(checkpoint);
    reply.set_stop_tracing(!tracing_);
    return reply;
  };
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(SendControl(worker_.transport, rank, reply_to(rank)));
  }
  return reply_to(0);
}

pb::Reply Launcher::Poll() {
  // Often enough for a prompt stop, and too seldom to slow the workers.
  constexpr double kSecondsBetweenPolls = 0.1;
  constexpr uint32_t kMostStepsToPoll = 256;
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(worker_.transport.Receive(rank, Transport::kControl).status());
  }
  if (callbacks_.abandon(delivery_.waves())) return Abandon();
  // A replay has one process, and must be able to stop after whichever step the run did.
  if (worker_.transport.size() > 1) {
    const double seconds = std::exchange(since_poll_, {}).seconds();
    const double steps = steps_to_poll_ * std::min(2.0, kSecondsBetweenPolls / seconds);
    steps_to_poll_ = std::clamp(static_cast<uint32_t>(steps), 1U, kMostStepsToPoll);
  }
  pb::Reply reply;
  reply.set_steps_to_poll(steps_to_poll_);
  return Broadcast(std::move(reply));
}

pb::Reply Launcher::Abandon() {
  summary_.abandoned_at_wave = delivery_.waves();
  pb::Reply reply;
  reply.set_abandon(true);
  return Broadcast(std::move(reply));
}

pb::Reply Launcher::Broadcast(pb::Reply reply) {
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(SendControl(worker_.transport, rank, reply));
  }
  return reply;
}

void Launcher::TakeAnswer(pb::WorkerReport own, bool final) {
  const WorkerReports all = Gather(std::move(own));
  double& seconds = summary_.progress.simulated_seconds;
  for (const pb::WorkerReport& answer : all) {
    summary_.worker_peak_memory_bytes =
        std::max(summary_.worker_peak_memory_bytes, answer.peak_memory_bytes());
    for (const pb::TimedRows& rows : answer.rows()) {
      if (final) seconds = std::max(seconds, rows.seconds());
    }
  }
  if (!all.empty()) tree_.run_status().failure.Update(callbacks_.on_answer(all, final));
  summary_.failure = tree_.run_status().failure;
}

WorkerReports Launcher::Gather(pb::WorkerReport own) {
  WorkerReports all(worker_.transport.size());
  all[0] = std::move(own);
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(ReceiveControl(worker_.transport, rank, all[rank]));
  }
  if (!worker_.status.ok()) return {};
  Progress& progress = summary_.progress;
  progress.counts.Clear();
  for (int rank = 0; rank < worker_.transport.size(); ++rank) {
    Add(all[rank].counts(), progress.counts);
    if (all[rank].has_stall()) KeepEarlier(all[rank].stall(), summary_.stall);
    summary_.behind_seconds = std::max(summary_.behind_seconds, all[rank].behind_seconds());
    if (all[rank].signalled()) NoteSignal(rank);
  }
  Record(all);
  progress.rounds = worker_.round;
  progress.waves = delivery_.waves();
  progress.changes = scheduler_.changes();
  progress.solve_seconds = stopwatch_.seconds();
  return all;
}

// A worker that alone was told to terminate is lost.
void Launcher::NoteSignal(int rank) {
  if (Signalled() || !tree_.run_status().failure.ok()) return;
  // A signal to the whole job may reach a worker first.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  if (Signalled()) return;
  tree_.run_status().failure = Lost(worker_.transport.NameOf(rank), "it was told to terminate");
}

void Launcher::Record(WorkerReports& all) {
  std::vector<pb::TraceRecord> records;
  for (pb::WorkerReport& report : all) {
    for (pb::TraceRecord& record : *report.mutable_trace()) records.push_back(std::move(record));
  }
  if (records.empty() || !tracing_) return;
  const absl::StatusOr<bool> more = callbacks_.on_records(std::move(records));
  tree_.run_status().failure.Update(more.status());
  tracing_ = more.value_or(false);
}

void Launcher::Inform(RunStatus& run_status) {
  Progress& progress = summary_.progress;
  progress.trips += scheduler_.observes_trips() ? 0 : 1;
  progress.simulated_seconds = scheduler_.observes_trips() ? scheduler_.seconds() : tree_.seconds();
  run_status.rounds_left = worker_.round_limit() - worker_.rounds();
  run_status.halted = callbacks_.halt(progress);
  run_status.stalled = summary_.stall.has_value();
  run_status.changes = progress.changes;
  run_status.unsettled = std::cmp_less(progress.changes, worker_.setup.changes_size());
}

}  // namespace numsim
