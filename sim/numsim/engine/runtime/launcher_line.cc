#include "numsim/engine/runtime/launcher_line.h"

#include <algorithm>
#include <map>

#include "numsim/base/resources.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/transport/control.h"

namespace numsim {

void LauncherLine::Ask(Scheduler& scheduler, bool background, const RowType& order,
                       absl::FunctionRef<void(Reductions&, double*)> decide) {
  order_ = &order;
  pb::WorkerReport report;
  scheduler.channels().tree.TakeReports(report);
  if (SendUp(report)) {
    reply_ = launcher_.Decide(std::move(report), scheduler, background, order, decide);
  }
  scheduler.channels().tree.EndTrip();
}

const RowType* LauncherLine::Hear(bool background) {
  ReceiveReply();
  const RowType* order = std::exchange(order_, nullptr);
  abandoned_ |= reply_.blocked() && !background;
  return alive() && !reply_.blocked() ? order : nullptr;
}

bool LauncherLine::Meet(double seconds) {
  if (trip_open()) return false;
  pb::WorkerReport report;
  if (SendUp(report)) reply_ = launcher_.Meet(std::move(report), seconds);
  ReceiveReply();
  return reply_.halted();
}

void LauncherLine::PollIfDue() {
  if (!alive() || trip_open() || --steps_to_poll_ > 0) return;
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

void LauncherLine::Answer(pb::WorkerReport report, bool final) {
  if (worker_.transport.rank() == 0) {
    if (SendUp(report)) launcher_.TakeAnswer(std::move(report), final);
    return;
  }
  if (final) report.set_peak_memory_bytes(PeakMemoryBytes());
  pb::WorkerReport own;
  for (pb::TimedRows& rows : *report.mutable_rows()) {
    own.add_rows()->mutable_values()->Swap(rows.mutable_values());
  }
  SendUp(report);
  if (worker_.status.ok()) worker_.Fail(callbacks_.on_answer(own, final));
}

void LauncherLine::AddNews(pb::WorkerReport& report) {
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
  if (const auto stall = delivery_.FirstGivenUp()) *report.mutable_stall() = *stall;
  report.mutable_counts()->set_exchanged_bytes(worker_.exchanged_bytes);
  report.set_behind_seconds(pacer_.behind_seconds());
  report.set_signalled(Signalled());
  report.set_real_seconds(stopwatch_.seconds());
  report.set_waiting_seconds(worker_.transport.waiting_seconds() - waited_before_);
}

bool LauncherLine::SendUp(pb::WorkerReport& report) {
  if (!worker_.status.ok()) return false;
  AddNews(report);
  if (worker_.transport.rank() == 0) return true;
  // The launcher is to hold no more than one wave of a large run's records at a time.
  constexpr size_t kMostBytesUnasked = 1 << 20;
  std::map<int64_t, pb::WorkerReport> held;
  if (!report.trace().empty() && report.ByteSizeLong() > kMostBytesUnasked) {
    for (pb::TraceRecord& record : *report.mutable_trace()) {
      *held[record.entry().wave()].add_trace() = std::move(record);
    }
    report.clear_trace();
  }
  for (const auto& [wave, records] : held) report.add_held_waves(wave);
  worker_.Fail(SendControl(worker_.transport, 0, report));
  for (; !held.empty() && worker_.status.ok(); held.erase(held.begin())) {
    worker_.Fail(worker_.transport.Receive(0, Transport::kControl).status());
    worker_.Fail(SendControl(worker_.transport, 0, held.begin()->second));
  }
  return false;
}

void LauncherLine::ReceiveReply() {
  if (worker_.transport.rank() != 0 && alive()) {
    worker_.Fail(ReceiveControl(worker_.transport, 0, reply_));
  }
  abandoned_ |= reply_.abandon();
  if (reply_.stop_tracing()) recorder_.StopRecording();
}

}  // namespace numsim
