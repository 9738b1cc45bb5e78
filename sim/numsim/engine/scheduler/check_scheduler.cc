#include "numsim/engine/scheduler/check_scheduler.h"

#include <algorithm>
#include <utility>

namespace numsim {
namespace {

// At a meeting the launcher gets the counts and the trace, and says whether time is up.
constexpr int64_t kRoundsPerMeeting = 5;
constexpr int64_t kMostWavesPerCheck = 100;

}  // namespace

InboxRows CheckScheduler::Incoming(Role receiver, const RowType& type) {
  return {channels_.messages.Batch(Opposite(receiver), type), wiring_[receiver].first_place.data(),
          wiring_[receiver].source.data()};
}

bool CheckScheduler::coordinator_up() const {
  return worker_.network.outages().BackAt(worker_.numbering.coordinator, agents_.now) ==
         agents_.now;
}

void CheckScheduler::NoteChange(const pb::Change& change) {
  coordinator_crashes_ += std::ranges::count(change.crashed(), worker_.numbering.coordinator);
}

bool CheckScheduler::MustEnd() {
  const pb::Limits& limits = worker_.setup.scenario().limits();
  return worker_.rounds() >= worker_.round_limit() ||
         (limits.has_simulated_time() && agents_.now >= limits.simulated_time()) ||
         (worker_.rounds() % kRoundsPerMeeting == 0 && host_.Meet());
}

// An agent leaves the check at its deadline, when it leaves the solve, or when an event touches it.
void CheckScheduler::SetEnds(double deadline) {
  std::vector<double>& ends = channels_.delivery.clocks().ends;
  ends.assign(worker_.own.size(), deadline);
  for (size_t position = 0; const double end : worker_.setup.ends()) {
    ends[position++] = std::min(deadline, end);
  }
  const auto& changes = worker_.setup.changes();
  for (auto change = changes.begin() + static_cast<int>(changes_);
       change != changes.end() && change->at() < deadline; ++change) {
    for (const uint32_t agent : change->touched()) {
      const size_t position = worker_.own.PositionOf(agent);
      if (position < ends.size()) ends[position] = std::min(ends[position], change->at());
    }
  }
  ShareEnds();
}

void CheckScheduler::Announce(const Announcement& announcement, double seconds) {
  if (std::exchange(changes_, worker_.changes) != worker_.changes) {
    CopyCarrying(worker_, agents_.wiring, wiring_);
  }
  deadline_ = announcement.deadline;
  SetEnds(deadline_);
  DeliveryModel& delivery = channels_.delivery;
  delivery.ForgetStalls();
  delivery.StartCheck(kFirstCheckKey + KeysBefore(worker_.setup) +
                      kMostWavesPerCheck * static_cast<int64_t>(announcement.check));
  Clocks& clocks = delivery.clocks();
  for (std::vector<double>& of_role : clocks.agents) std::ranges::fill(of_role, seconds);
  std::ranges::fill(clocks.relays, seconds);
  clocks.coordinator = delivery.AfterStep(worker_.numbering.coordinator, seconds);
  std::array<double, kColumns<Announcement>> row;
  StoreRow(announcement, row.data());
  channels_.tree.Distribute(kRowType<Announcement>,
                            channels_.tree.ReplyTo(worker_.transport.rank(), row));
  heard_at_ = agents_.delivery.Max(clocks.Latest(worker_));
  for (const Role role : {kFlows, kLinks}) {
    for (const Group& group : worker_.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const double hears = clocks.agents[role][agent];
        if (!(hears < clocks.EndOf(group.NumberOf(agent)))) continue;
        agents_.roles[role].agents[agent].snapshot_due = true;
        if (!heard()) agents_.Schedule(group, agent, Event::kSnapshot, hears);
      }
    }
  }
}

CheckScheduler::Outcome CheckScheduler::Run(absl::FunctionRef<void()> steps) {
  for (const Role role : {kFlows, kLinks}) {
    worker_.ForEachGroup(role, [&](const Group& group) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        agents_.TakeSnapshot(group, agent);
      }
    });
  }
  ended_at_ = 0;
  const pb::Reply reply = host_.RunInBackground(*this, steps);
  if (reply.blocked() || reply.abandon()) return {false, deadline_, kInfinity};
  double latest = 0;
  for (const std::vector<double>& of_role : channels_.delivery.clocks().agents) {
    for (const double clock : of_role) latest = std::max(latest, clock);
  }
  latest = agents_.delivery.Max(latest);
  if (latest < kInfinity) ended_at_ = latest;
  return {true, reply.seconds(), latest};
}

}  // namespace numsim
