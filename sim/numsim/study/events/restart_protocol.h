// How the agents of a synchronous method get past an event.
//
// An agent that an event touches leaves the solve, and sends an Alarm up the coordinator's tree;
// one that crashed does so when it is back. The coordinator answers with a Restart, down the tree
// to all. Each agent leaves the old solve when that reaches it, and joins the new one from its last
// kept answer. Both messages carry a time. A relay or the coordinator drops an alarm that is no
// later than one which it has dealt with, and an agent drops a Restart that is older than its own
// alarm.
//
// Nothing here depends on the method's messages. So it is worked out beside the solves, each of
// which is told when every agent joins and leaves it. No agent can see those times. Each process
// works out the messages of its own groups, and all make the same calls.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "numsim/network/network.h"
#include "numsim/study/events/timeline.h"
#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

class RestartProtocol {
 public:
  // `task` must outlive it.
  RestartProtocol(const Task& task, const Timeline& timeline, SolveSequence& sequence);

  size_t solves() const { return issued_.size(); }
  // When the coordinator calls for that solve, which takes in the events up to then.
  double issued_at(size_t solve) const { return issued_[solve]; }

  // Call these two for each solve in turn. The first counts and records what leads up to it.
  absl::Status Announce(size_t solve);
  Timing TimingOf(size_t solve);
  // Counts and records the alarms that are left.
  absl::Status Finish() { return RecordAlarms(kInfinity); }

 private:
  // The agent has left every solve that was called for before `until`, from the time `from` on.
  struct Absence {
    double from;
    double until;
  };

  struct SentAlarm {
    Message message;
    double at;  // Its payload.
  };

  // An agent that waits for ever. Of several, that with the least time counts.
  struct Waiting {
    double seconds;
    uint32_t agent;
    uint32_t for_agent;
  };

  struct Log;

  // Its relay, its hub, or the coordinator.
  uint32_t ParentOf(uint32_t agent) const;
  // For any agent but the coordinator.
  uint32_t GroupOf(uint32_t agent) const;
  bool IsOwn(uint32_t agent) const;
  Message MessageBetween(uint32_t from, uint32_t to, int64_t key, double ready) const;
  double Send(const Message& message, double payload, const RowType& type, Log* log) const;
  void FindDistances();
  void FindAbsences(const Timeline& timeline);
  void SendAlarms();
  // Of all processes' candidates.
  std::optional<pb::Stall> Earliest(std::optional<Waiting> own) const;
  // By position: when the agent has that solve's Restart.
  std::vector<double> SendRestart(size_t solve, Log* log) const;
  absl::Status RecordAlarms(double until);

  const Task& task_;
  const Slice& slice_;
  const OwnAgents& own_;
  SolveSequence& sequence_;
  Numbering numbering_;
  Network network_;
  std::vector<uint32_t> hubs_;            // By member of this process's hubs.
  std::vector<double> distance_seconds_;  // By position, to the agent's parent; or empty.
  // By agent that this process knows, in order of their ends.
  std::map<uint32_t, std::vector<Absence>> absences_;
  std::deque<SentAlarm> alarms_;  // That are still to be recorded, in order of time.
  std::vector<double> issued_ = {0};
  std::optional<pb::Stall> unheard_;
  std::map<size_t, std::vector<double>> arrivals_;  // By solve, from SendRestart.
};

}  // namespace numsim
