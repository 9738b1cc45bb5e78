// The objects behind an AgentSet: one for each agent of this process, or for each of its lanes.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <type_traits>
#include <unordered_map>
#include <vector>

#include "numsim/agent/aliases.h"
#include "numsim/agent/detail/binding.h"

namespace numsim::internal {

template <typename Agent>
class AgentObjects {
 public:
  using Spec = typename SpecOf<Agent>::Type;
  static constexpr Role kRole = std::is_same_v<Spec, LinkSpec> ? kLinks : kFlows;
  static constexpr bool kByLane = !std::is_same_v<Spec, FlowSpec>;

  template <typename... Settings>
  explicit AgentObjects(Runtime& runtime, const Settings&... settings)
      : table_(runtime.table(kRole)),
        make_([settings...](const Spec& spec) { return Agent(spec, settings...); }),
        groups_(table_.groups) {
    runtime.Visit(kRole, [&](const GroupTask& task) {
      std::vector<Agent>& objects = groups_[task.group].objects;
      Arena& arena = groups_[task.group].arena;
      objects.reserve(FirstObject(task.end) - FirstObject(task.begin));
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        if constexpr (kRole == kFlows) {
          Fetch(*table_.terms[std::min(agent + kFlowsAhead, task.end - 1)]);
        }
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          objects.push_back(
              Agent(SpecFor(task, agent, object, table_.warm.empty(), arena), settings...));
        }
      }
    });
  }

  const AgentTable& table() const { return table_; }
  uint32_t FirstObject(uint32_t agent) const { return kByLane ? table_.first_lane[agent] : agent; }
  // The group's objects, from FirstObject(task.begin) on.
  Agent* OfGroup(const GroupTask& task) { return groups_[task.group].objects.data(); }
  Agent& At(const GroupTask& task, uint32_t object) {
    return OfGroup(task)[object - FirstObject(task.begin)];
  }

  // The agent loses all its state, a warm start included. Its new state goes into an arena of its
  // own, which is freed the next time, so events do not make memory grow.
  void Rebuild(const GroupTask& task, uint32_t agent) {
    auto arena = std::make_unique<Arena>();
    for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
      Agent fresh = make_(SpecFor(task, agent, object, true, *arena));
      std::destroy_at(&At(task, object));
      std::construct_at(&At(task, object), std::move(fresh));
    }
    if constexpr (!std::is_same_v<Spec, PathSpec>) {
      groups_[task.group].rebuilt[agent] = std::move(arena);
    }
  }

 private:
  struct GroupStorage {
    Arena arena;
    std::unordered_map<uint32_t, std::unique_ptr<Arena>> rebuilt;  // By agent.
    std::vector<Agent> objects;
  };

  // The flows' terms lie in another order than their agents.
  static constexpr uint32_t kFlowsAhead = 8;
  static void Fetch(const FlowTerms& terms) {
    __builtin_prefetch(&terms);
    __builtin_prefetch(&terms.extras);
  }

  Spec SpecFor(const GroupTask& task, uint32_t agent, uint32_t object, bool cold, Arena& arena) {
    const uint32_t lane = kByLane ? object : table_.first_lane[agent];
    const uint32_t lanes = kByLane ? 1 : table_.first_lane[agent + 1] - lane;
    const size_t ports = table_.first_port[lane + lanes] - table_.first_port[lane];
    const double address = task.first_address + (lane - table_.first_lane[task.begin]);
    if constexpr (kRole == kLinks) {
      return {table_.capacities[lane], ports, cold ? kNan : table_.warm[lane], address, arena};
    } else if constexpr (kByLane) {
      const FlowTerms& terms = *table_.terms[agent];
      return {terms, (lane - table_.first_lane[agent]) / terms.paths, ports,
              cold ? kNan : table_.warm[lane]};
    } else {
      const FlowTerms& terms = *table_.terms[agent];
      if (cold) return {terms, lanes, ports, {}, {}, address, arena};
      const auto subsidies =
          table_.warm_subsidies.subspan(table_.first_contract[agent], terms.contracts().size());
      return {terms, lanes, ports, table_.warm.subspan(lane, lanes), subsidies, address, arena};
    }
  }

  const AgentTable& table_;
  std::function<Agent(const Spec&)> make_;
  std::vector<GroupStorage> groups_;
};

}  // namespace numsim::internal
