// What one process holds of a solve. The parts of its runtime share it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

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
  uint32_t NumberOf(uint32_t agent) const { return first_agent + agent - begin; }
  uint32_t IndexOf(uint32_t agent_number) const { return begin + agent_number - first_agent; }

  Role role;
  uint32_t number;  // Among all processes' groups.
  uint32_t index;   // Among this process's groups of the role.
  uint32_t begin;   // Its agents, among this process's of the role.
  uint32_t end;
  uint32_t first_agent;  // The number of the first.
  uint64_t contacts;

  MessageLog log;
  int64_t last_round = 0;  // In which a message was sent to it, if the worker is timed.
  std::optional<pb::Mistake> mistake;
  std::vector<pb::TraceRecord> records;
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

  GroupTask TaskOf(const Group& group) const {
    return {group.index, group.begin, group.end, numbering.first_address[group.number]};
  }

  // The agent's group, if it is a flow or link of this process; else null.
  Group* GroupOf(uint32_t agent);

  // Whether asynchronous agents have met all the scenario's events.
  bool after_last_change() const { return changes == SizeOf(setup.changes()); }

  void Fail(const absl::Status& why) {
    if (why.ok() || !status.ok()) return;
    status = why;
    transport.Abort(why);
  }

  const pb::SolveSetup& setup;
  pb::Shard shard;
  Transport& transport;
  const Numbering numbering;
  const OwnAgents own;
  const Network network;
  const bool timed;  // Messages are followed one by one.
  ThreadPool pool;
  std::array<std::vector<Group>, 2> groups;
  int64_t round;
  size_t changes = 0;  // Of the setup's: how many have happened.
  int64_t exchanged_bytes = 0;
  absl::Status status;
};

}  // namespace numsim
