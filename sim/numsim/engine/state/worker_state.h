// What one process holds of a solve. The parts of its runtime share it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "numsim/agent/detail/runtime.h"
#include "numsim/base/fields.h"
#include "numsim/engine/partition/numbering.h"
#include "numsim/network/network.h"
#include "numsim/process/thread_pool.h"
#include "numsim/transport/transport.h"

namespace numsim {

using internal::AgentTable, internal::GroupTask, internal::InboxRows, internal::Reductions;

constexpr Role Opposite(Role role) { return role == kFlows ? kLinks : kFlows; }

// A group on this process. One thread at a time works on it.
struct alignas(64) Group {
  Role role;
  uint32_t number;  // Among all processes' groups.
  uint32_t index;   // Among this process's groups of the role.
  uint32_t begin;   // Its agents, among this process's of the role.
  uint32_t end;
  uint32_t first_agent;  // The number of the first.
  uint64_t contacts;

  double relay_clock = 0;
  MessageLog log;
  std::optional<pb::Stall> stall;
  std::vector<pb::TraceRecord> records;
  // Of the channels to its relay and its hubs' members, by their two ends.
  absl::flat_hash_map<uint64_t, ChannelState> channels;
};

struct WorkerState {
  WorkerState(const pb::SolveSetup& its_setup, const Outages& outages, pb::Shard its_shard,
              Transport& its_transport, int threads);

  const pb::Side& side(Role role) const { return role == kFlows ? shard.flows() : shard.links(); }

  // Of this solve.
  int64_t rounds() const { return round - setup.first_round(); }
  int64_t round_limit() const { return setup.scenario().limits().rounds(); }

  template <typename Work>
  void ForEachGroup(Role role, const Work& work) {
    pool.ForEach(groups[role].size(), [&](size_t i) { work(groups[role][i]); });
  }

  // The latest of this process's agents' clocks.
  double LatestClock() const;

  void Fail(const absl::Status& why) {
    if (why.ok() || !status.ok()) return;
    status = why;
    transport.Abort(why);
  }

  const pb::SolveSetup& setup;
  pb::Shard shard;
  Transport& transport;
  const Numbering numbering;
  const Network network;
  const bool timed;  // Messages are followed one by one.
  ThreadPool pool;
  std::array<std::vector<Group>, 2> groups;
  std::array<std::vector<double>, 2> clocks;  // By role and agent, if timed.
  int64_t round;
  int64_t exchanged_bytes = 0;
  absl::Status status;
};

}  // namespace numsim
