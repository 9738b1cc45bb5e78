// All the flows, or all the links, of a method:
//
//   AgentSet<Flow> flows(context);
//   flows.Step<&Flow::Answer>();
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <type_traits>
#include <vector>

#include "numsim/agent/aliases.h"
#include "numsim/agent/detail/binding.h"
#include "numsim/agent/spec.h"

namespace numsim {

// A step is a member function of Agent. Its parameters are types from step_parameters.h, or a bare
// row, which is the coordinator's last order of that type. If it returns a row, that is its report
// to the coordinator. Whatever it sends is delivered before the next step.
template <typename Agent>
class AgentSet {
 public:
  // Builds each agent as Agent(spec, settings...).
  template <typename... Settings>
  explicit AgentSet(MethodContext& context, const Settings&... settings)
      : runtime_(internal::Runtime::Of(context)),
        table_(runtime_.table(kRole)),
        make_([settings...](const Spec& spec) { return Agent(spec, settings...); }),
        groups_(table_.groups) {
    runtime_.Visit(kRole, [&](const GroupTask& task) {
      GroupStorage& group = groups_[task.group];
      group.agents.reserve(FirstObject(task.end) - FirstObject(task.begin));
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          group.agents.push_back(Agent(SpecFor(task, agent, object), settings...));
        }
      }
    });
  }

  // Every agent takes the step.
  template <auto kStep>
  void Step() {
    Run<kStep, false>(internal::SignatureOf(kStep));
  }

  // In an asynchronous run: the agents whose timers are due take the step. A port that has been
  // silent for too long holds a row of zeros.
  template <auto kStep>
  void Tick() {
    Run<kStep, true>(internal::SignatureOf(kStep));
  }

 private:
  using Spec = typename internal::SpecOf<Agent>::Type;
  using GroupTask = internal::GroupTask;
  static constexpr Role kRole = std::is_same_v<Spec, LinkSpec> ? kLinks : kFlows;
  static constexpr bool kByLane = !std::is_same_v<Spec, FlowSpec>;

  struct GroupStorage {
    Arena arena;
    std::vector<Agent> agents;
  };

  // An agent is one object, or one per lane.
  uint32_t FirstObject(uint32_t agent) const { return kByLane ? table_.first_lane[agent] : agent; }

  Spec SpecFor(const GroupTask& task, uint32_t agent, uint32_t object) {
    const uint32_t lane = kByLane ? object : table_.first_lane[agent];
    const uint32_t lanes = kByLane ? 1 : table_.first_lane[agent + 1] - lane;
    const size_t ports = table_.first_port[lane + lanes] - table_.first_port[lane];
    const double address = task.first_address + (lane - table_.first_lane[task.begin]);
    const bool cold = table_.warm.empty();
    Arena& arena = groups_[task.group].arena;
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

  template <auto kStep, bool kTick, typename Report, typename... Parameters>
  void Run(internal::Signature<Report, Parameters...> /*signature*/) {
    (internal::CheckParameter<Spec, kTick, Parameters>(), ...);
    constexpr bool kUploads = (internal::kIsA<Parameters, Upload> || ...);
    const RowType* report_type = nullptr;
    if constexpr (!std::is_void_v<Report>) report_type = &kRowType<Report>;
    runtime_.Prepare(kRole, kTick);
    // Braces fix the order in which the outboxes are declared, and so the order of their waves.
    const std::tuple bindings{internal::Binding<Parameters>(runtime_, table_)...};
    runtime_.Step(report_type, [&](const GroupTask& task) {
      std::apply([&](auto... bound) { Work<kStep, kTick, kUploads, Report>(task, bound...); },
                 bindings);
    });
  }

  template <auto kStep, bool kTick, bool kUploads, typename Report, typename... Bound>
  void Work(const GroupTask& task, const Bound... bound) {
    Agent* const agents = groups_[task.group].agents.data();
    const uint32_t* const first_lane = table_.first_lane.data();
    const uint32_t first = FirstObject(task.begin);
    const auto step = [&](uint32_t agent, uint32_t object) {
      [[maybe_unused]] const internal::AgentIndex index{
          task, agent, kByLane ? object : first_lane[agent],
          kByLane ? 1 : first_lane[agent + 1] - first_lane[agent]};
      internal::OwnerOf<kStep>& owner = agents[object - first];
      return (owner.*kStep)(bound(index)...);
    };
    if constexpr (!std::is_void_v<Report>) {
      static_assert(!kTick && !kUploads, "a step that reports can neither tick nor upload");
      Report merged;
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        Report own;
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          own.Merge(step(agent, object));
        }
        merged.Merge(own);
        if (task.each_report != nullptr) {
          StoreRow(own, task.each_report + (agent - task.begin) * kColumns<Report>);
        }
      }
      StoreRow(merged, task.report);
    } else if constexpr (kTick || kUploads) {
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          if (kTick && task.restarts[agent - task.begin] != 0) {
            agents[object - first] = make_(SpecFor(task, agent, object));
          }
          if (!kTick || !std::isnan(task.times[agent - task.begin])) step(agent, object);
        }
        if (kUploads) task.upload_ends->push_back(task.upload->size());
      }
    } else {
      // No parameter of a lane's step needs the agent's number here.
      const uint32_t last = FirstObject(task.end);
      for (uint32_t object = first; object < last; ++object) step(object, object);
    }
  }

  internal::Runtime& runtime_;
  const internal::AgentTable& table_;
  std::function<Agent(const Spec&)> make_;
  std::vector<GroupStorage> groups_;
};

}  // namespace numsim
