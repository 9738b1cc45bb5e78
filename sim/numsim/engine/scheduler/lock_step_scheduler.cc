#include "numsim/engine/scheduler/lock_step_scheduler.h"

namespace numsim {

InboxRows LockStepScheduler::Incoming(Role receiver, const RowType& type) {
  const pb::Side& side = worker_.side(receiver);
  return {channels_.messages.Batch(Opposite(receiver), type), side.first_port().data(),
          side.source().data(), SizeOf(side.source())};
}

void LockStepScheduler::Send(Role sender, std::span<const Wave> waves) {
  DeliveryModel& delivery = channels_.delivery;
  const double* times =
      worker_.timed
          ? channels_.messages.ExchangeTimes(sender, delivery.clocks().agents[sender]).data()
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

void LockStepScheduler::ShareEnds() {
  Clocks& clocks = channels_.delivery.clocks();
  for (const Role role : {kFlows, kLinks}) {
    std::vector<double> ends;
    for (const Group& group : worker_.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        ends.push_back(clocks.EndOf(group.NumberOf(agent)));
      }
    }
    const std::span<const double> by_row = channels_.messages.ExchangeTimes(role, ends);
    clocks.ends_of_rows[role].assign(by_row.begin(), by_row.end());
  }
}

}  // namespace numsim
