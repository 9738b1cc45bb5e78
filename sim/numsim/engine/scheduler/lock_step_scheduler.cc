#include "numsim/engine/scheduler/lock_step_scheduler.h"

namespace numsim {

absl::Status LockStepScheduler::BeginStep(Role role, bool tick) {
  role_ = role;
  return tick ? absl::InternalError("calls Tick, which needs algorithm.asynchronous")
              : absl::OkStatus();
}

InboxRows LockStepScheduler::Incoming(const RowType& type) {
  return {messages_.Batch(Opposite(role_), type), worker_.side(role_).source().data()};
}

void LockStepScheduler::Send(std::span<const Wave> waves) {
  const double* times =
      worker_.timed ? messages_.ExchangeTimes(role_, worker_.clocks[role_]) : nullptr;
  for (const Wave& wave : waves) {
    if (!worker_.status.ok()) return;
    delivery_.RecordSent(wave, role_, messages_.Batch(role_, *wave.type), nullptr);
    const auto arrive = [&](Group& group) { delivery_.Arrive(wave, group, times); };
    if (worker_.timed) {
      worker_.ForEachGroup(Opposite(role_), arrive);
    } else {
      // Counting alone is not worth waking the threads.
      for (Group& group : worker_.groups[Opposite(role_)]) arrive(group);
    }
  }
}

}  // namespace numsim
