#include "numsim/engine/scheduler/lock_step_scheduler.h"

#include "numsim/base/text.h"

namespace numsim {

InboxRows LockStepScheduler::Incoming(Role receiver, const RowType& type) {
  const pb::Side& side = worker_.side(receiver);
  return {channels_.messages.Batch(Opposite(receiver), type), side.first_port().data(),
          side.source().data(), SizeOf(side.source())};
}

void LockStepScheduler::Send(Role sender, std::span<const Wave> waves) {
  DeliveryModel& delivery = channels_.delivery;
  const double* times =
      worker_.timed ? channels_.messages.ExchangeTimes(sender, delivery.clocks().agents[sender])
                    : nullptr;
  for (const Wave& wave : waves) {
    if (!worker_.status.ok()) return;
    delivery.RecordSent(wave, sender, channels_.messages.Batch(sender, *wave.type));
    const auto arrive = [&](Group& group) { delivery.Arrive(wave, group, times); };
    if (worker_.timed) {
      worker_.ForEachGroup(Opposite(sender), arrive);
    } else {
      // Counting alone is not worth waking the threads.
      for (Group& group : worker_.groups[Opposite(sender)]) arrive(group);
    }
  }
}

absl::Status LockStepScheduler::Activate(Role /*role*/, Behaviour behaviour,
                                         const StepTypes& /*types*/) {
  return absl::InternalError(
      Cat("calls ", behaviour.tick ? "Tick" : "React", ", which needs algorithm.asynchronous"));
}

absl::Status LockStepScheduler::SetEstimateStep(Role /*role*/, DeferredStep /*step*/) {
  return absl::InternalError("has a SnapshotCertifier, which needs algorithm.asynchronous");
}

}  // namespace numsim
