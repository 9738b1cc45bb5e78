#include "numsim/engine/chair.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "numsim/base/phase.h"
#include "numsim/engine/signals.h"
#include "numsim/engine/tally.h"
#include "numsim/transport/control.h"

namespace numsim {

pb::Reply Chair::Decide(pb::Dispatch own, const RowType& order,
                        absl::FunctionRef<void(Office&, double*)> decide) {
  const Dispatches all = Gather(std::move(own));
  if (!all.empty()) tree_.Unload(all);
  if (!site_.status.ok()) return {};
  Ledger& ledger = tree_.ledger();
  Brief(ledger);
  std::vector<double> row(order.columns);
  try {
    decide(tree_, row.data());
  } catch (const Stopped&) {
    return Abandon();
  }
  const std::optional<Certificate> check = std::exchange(ledger.check, std::nullopt);
  if (check) {
    curtain_.progress.sums = *check;
    curtain_.progress.surrogate_gap = ledger.surrogate_gap;
    watch_.on_check(curtain_.progress);
  }
  const bool checkpoint = check && watch_.checkpoint_due();
  const auto reply_to = [&](int rank) {
    pb::Reply reply = tree_.ReplyTo(rank, row);
    reply.set_checkpoint(checkpoint);
    reply.set_stop_tracing(!tracing_);
    return reply;
  };
  for (int rank = 1; rank < site_.transport.size(); ++rank) {
    site_.Fail(SendControl(site_.transport, rank, reply_to(rank)));
  }
  return reply_to(0);
}

pb::Reply Chair::Poll() {
  // Often enough for a prompt stop, and too seldom to slow the workers.
  constexpr double kSecondsBetweenPolls = 0.1;
  constexpr uint32_t kMostStepsToPoll = 256;
  for (int rank = 1; rank < site_.transport.size(); ++rank) {
    site_.Fail(site_.transport.Receive(rank, Transport::kControl).status());
  }
  if (watch_.abandon(courier_.waves())) return Abandon();
  // A replay has one process, and must be able to stop after whichever step the run did.
  if (site_.transport.size() > 1) {
    const double seconds = std::exchange(since_poll_, {}).seconds();
    const double steps = steps_to_poll_ * std::min(2.0, kSecondsBetweenPolls / seconds);
    steps_to_poll_ = std::clamp(static_cast<uint32_t>(steps), 1U, kMostStepsToPoll);
  }
  pb::Reply reply;
  reply.set_steps_to_poll(steps_to_poll_);
  return Broadcast(std::move(reply));
}

pb::Reply Chair::Abandon() {
  curtain_.abandoned_at_wave = courier_.waves();
  pb::Reply reply;
  reply.set_abandon(true);
  return Broadcast(std::move(reply));
}

pb::Reply Chair::Broadcast(pb::Reply reply) {
  for (int rank = 1; rank < site_.transport.size(); ++rank) {
    site_.Fail(SendControl(site_.transport, rank, reply));
  }
  return reply;
}

void Chair::TakeAnswer(pb::Dispatch own, bool final) {
  const Dispatches all = Gather(std::move(own));
  double& seconds = curtain_.progress.simulated_seconds;
  for (const pb::Dispatch& answer : all) {
    curtain_.worker_peak_memory_bytes =
        std::max(curtain_.worker_peak_memory_bytes, answer.peak_memory_bytes());
    for (const pb::Parcel& parcel : answer.parcels()) {
      if (final) seconds = std::max(seconds, parcel.seconds());
    }
  }
  if (!all.empty()) tree_.ledger().failure.Update(watch_.on_answer(all, final));
  curtain_.failure = tree_.ledger().failure;
}

Dispatches Chair::Gather(pb::Dispatch own) {
  Dispatches all(site_.transport.size());
  all[0] = std::move(own);
  for (int rank = 1; rank < site_.transport.size(); ++rank) {
    site_.Fail(ReceiveControl(site_.transport, rank, all[rank]));
  }
  if (!site_.status.ok()) return {};
  Progress& progress = curtain_.progress;
  progress.tally.Clear();
  for (int rank = 0; rank < site_.transport.size(); ++rank) {
    Add(all[rank].tally(), progress.tally);
    if (all[rank].has_stall()) KeepEarlier(all[rank].stall(), curtain_.stall);
    curtain_.behind_seconds = std::max(curtain_.behind_seconds, all[rank].behind_seconds());
    if (all[rank].signalled()) NoteSignal(rank);
  }
  Record(all);
  progress.rounds = site_.round;
  progress.waves = courier_.waves();
  progress.changes = timers_ ? timers_->changes() : 0;
  progress.solve_seconds = stopwatch_.seconds();
  return all;
}

// A worker that alone was told to terminate is lost.
void Chair::NoteSignal(int rank) {
  if (Signalled() || !tree_.ledger().failure.ok()) return;
  // A signal to the whole job may reach a worker first.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  if (Signalled()) return;
  tree_.ledger().failure = Lost(site_.transport.NameOf(rank), "it was told to terminate");
}

void Chair::Record(Dispatches& all) {
  std::vector<pb::TraceRecord> records;
  for (pb::Dispatch& dispatch : all) {
    for (pb::TraceRecord& record : *dispatch.mutable_trace()) records.push_back(std::move(record));
  }
  if (records.empty() || !tracing_) return;
  const absl::StatusOr<bool> more = watch_.on_records(std::move(records));
  tree_.ledger().failure.Update(more.status());
  tracing_ = more.value_or(false);
}

void Chair::Brief(Ledger& ledger) {
  Progress& progress = curtain_.progress;
  progress.trips += timers_ ? 0 : 1;
  progress.simulated_seconds = timers_ ? timers_->seconds() : tree_.seconds();
  ledger.rounds_left = site_.round_limit() - site_.rounds();
  ledger.halted = watch_.halt(progress);
  ledger.stalled = curtain_.stall.has_value();
  ledger.changes = progress.changes;
  ledger.unsettled = std::cmp_less(progress.changes, site_.briefing.changes_size());
}

}  // namespace numsim
