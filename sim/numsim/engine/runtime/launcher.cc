#include "numsim/engine/runtime/launcher.h"

#include <algorithm>
#include <chrono>
#include <iterator>
#include <map>
#include <thread>
#include <utility>

#include "numsim/base/phase.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/process/signals.h"
#include "numsim/transport/control.h"

namespace numsim {

pb::Reply Launcher::Decide(pb::WorkerReport own, Scheduler& scheduler, bool background,
                           const RowType& order,
                           absl::FunctionRef<void(Reductions&, double*)> decide) {
  ReductionTree& tree = scheduler.channels().tree;
  const WorkerReports all = Gather(std::move(own));
  const bool whole = !all.empty() && tree.MergeReports(all);
  if (!worker_.status.ok()) return {};
  if (!whole) {
    summary_.blocked |= !background;
    pb::Reply reply;
    reply.set_blocked(true);
    return Broadcast(WithStatus(std::move(reply)));
  }
  Progress& progress = summary_.progress;
  ++progress.trips;
  progress.simulated_seconds = tree.seconds();
  progress.changes = scheduler.changes();
  run_status_.rounds_left = worker_.round_limit() - worker_.rounds();
  if (!background) run_status_.halted = callbacks_.halt(progress);
  std::vector<double> row(order.columns);
  try {
    decide(tree, row.data());
  } catch (const Stopped&) {
    return Abandon();
  }
  const std::optional<Certificate> check = std::exchange(run_status_.check, std::nullopt);
  progress.kept = run_status_.kept;
  if (check) {
    progress.sums = *check;
    progress.at_answer = run_status_.at_answer;
    progress.stayed = run_status_.stayed;
    progress.surrogate_gap = run_status_.surrogate_gap;
    summary_.outdated = progress.changes < SizeOf(worker_.setup.changes());
    callbacks_.on_check(progress);
  }
  const bool checkpoint = check && callbacks_.checkpoint_due();
  const auto reply_to = [&](int rank) {
    pb::Reply reply = WithStatus(tree.ReplyTo(rank, row));
    reply.set_checkpoint(checkpoint);
    return reply;
  };
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(SendControl(worker_.transport, rank, reply_to(rank)));
  }
  return reply_to(0);
}

pb::Reply Launcher::Meet(pb::WorkerReport own, double seconds) {
  if (Gather(std::move(own)).empty()) return {};
  summary_.progress.simulated_seconds = seconds;
  run_status_.halted = callbacks_.halt(summary_.progress);
  return Broadcast(WithStatus({}));
}

pb::Reply Launcher::WithStatus(pb::Reply reply) const {
  reply.set_stop_tracing(!tracing_);
  reply.set_halted(run_status_.must_stop());
  return reply;
}

pb::Reply Launcher::Poll() {
  // Often enough for a prompt stop, and too seldom to slow the workers.
  constexpr double kSecondsBetweenPolls = 0.1;
  constexpr uint32_t kMostStepsToPoll = 256;
  for (int rank = 1; rank < worker_.transport.size(); ++rank) {
    worker_.Fail(worker_.transport.Receive(rank, Transport::kControl).status());
  }
  if (callbacks_.abandon(recorder_.waves())) return Abandon();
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
  summary_.abandoned_at_wave = recorder_.waves();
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
  int64_t last_round = worker_.setup.first_round();
  for (const pb::WorkerReport& answer : all) {
    last_round = std::max(last_round, answer.last_round());
    std::vector<double>& overloads = summary_.overloads;
    overloads.resize(std::max(overloads.size(), SizeOf(answer.overloads())));
    for (int i = 0; i < answer.overloads_size(); ++i) {
      overloads[i] = std::max(overloads[i], answer.overloads(i));
    }
    summary_.worker_peak_memory_bytes =
        std::max(summary_.worker_peak_memory_bytes, answer.peak_memory_bytes());
    for (const pb::TimedRows& rows : answer.rows()) {
      if (final) seconds = std::max(seconds, rows.seconds());
    }
  }
  if (final && run_status_.kept) summary_.progress.sums = run_status_.kept->sums;
  // The program went on to its next trip, through rounds in which no agent could send.
  if (summary_.blocked && !worker_.setup.scenario().algorithm().asynchronous()) {
    summary_.progress.rounds = last_round;
  }
  if (!all.empty()) run_status_.failure.Update(callbacks_.on_answer(all[0], final));
  summary_.failure = run_status_.failure;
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
  summary_.process_times.clear();
  for (int rank = 0; rank < worker_.transport.size(); ++rank) {
    Add(all[rank].counts(), progress.counts);
    if (all[rank].has_stall()) KeepEarlier(all[rank].stall(), summary_.stall);
    if (all[rank].has_mistake()) KeepEarlier(all[rank].mistake(), summary_.mistake);
    summary_.behind_seconds = std::max(summary_.behind_seconds, all[rank].behind_seconds());
    summary_.process_times.push_back({all[rank].real_seconds(), all[rank].waiting_seconds()});
    if (all[rank].signalled()) NoteSignal(rank);
  }
  Record(all);
  progress.rounds = worker_.round;
  progress.waves = recorder_.waves();
  progress.changes = worker_.changes;
  progress.solve_seconds = stopwatch_.seconds();
  return all;
}

// A worker that alone was told to terminate is lost.
void Launcher::NoteSignal(int rank) {
  if (Signalled() || !run_status_.failure.ok()) return;
  // A signal to the whole job may reach a worker first.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  if (Signalled()) return;
  run_status_.failure = Lost(worker_.transport.NameOf(rank), "it was told to terminate");
}

void Launcher::Record(WorkerReports& all) {
  struct WaveRecords {
    std::vector<pb::TraceRecord> records;
    std::vector<int> holders;
  };
  std::map<int64_t, WaveRecords> waves;
  for (int rank = 0; rank < std::ssize(all); ++rank) {
    for (pb::TraceRecord& record : *all[rank].mutable_trace()) {
      waves[record.entry().wave()].records.push_back(std::move(record));
    }
    for (const int64_t wave : all[rank].held_waves()) waves[wave].holders.push_back(rank);
  }
  std::vector<pb::TraceRecord> records;
  for (auto& [number, wave] : waves) {
    std::ranges::move(wave.records, std::back_inserter(records));
    for (const int rank : wave.holders) {
      pb::WorkerReport held;
      worker_.Fail(worker_.transport.Send(rank, Transport::kControl, ""));
      worker_.Fail(ReceiveControl(worker_.transport, rank, held));
      std::ranges::move(*held.mutable_trace(), std::back_inserter(records));
    }
    if (!worker_.status.ok()) return;
    if (!wave.holders.empty()) Write(std::exchange(records, {}));
  }
  Write(std::move(records));
}

void Launcher::Write(std::vector<pb::TraceRecord> records) {
  if (records.empty() || !tracing_) return;
  const absl::StatusOr<bool> more = callbacks_.on_records(std::move(records));
  run_status_.failure.Update(more.status());
  tracing_ = more.value_or(false);
}

}  // namespace numsim
