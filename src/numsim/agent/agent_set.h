// All the flows, or all the links, of a method:
//
//   AgentSet<Flow> flows(context);
//   flows.Step<&Flow::Answer>();
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <tuple>
#include <type_traits>
#include <vector>

#include "numsim/agent/detail/agent_objects.h"
#include "numsim/agent/detail/digest_binding.h"
#include "numsim/agent/event_context.h"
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
        objects_(std::make_shared<Objects>(runtime_, settings...)) {}
  AgentSet(AgentSet&&) noexcept = default;

  // Every agent takes the step, and its neighbours wait for what it sends.
  template <auto kStep>
  void Step() {
    Run<kStep>(internal::SignatureOf(kStep));
  }

  // The next two are for an asynchronous run. Call one for the flows and then one for the links:
  // that is a round, in which both run side by side for one interval.

  // Each agent takes the step when its own timer fires. A port that has been silent for too long
  // holds a row of zeros.
  template <auto kStep>
  void Tick() {
    internal::Behaviour behaviour = NewBehaviour();
    behaviour.tick = Defer<kStep, true>(internal::SignatureOf(kStep));
    runtime_.Activate(std::move(behaviour));
  }

  // The agents run the handlers of event_context.h. `Rows` are the messages that they take.
  template <MessageRow... Rows>
  void React() {
    runtime_.Prepare(Objects::kRole);
    internal::Behaviour behaviour = NewBehaviour();
    behaviour.reacts_to = {&kRowType<Rows>...};
    behaviour.react = [objects = objects_.get()](const GroupTask& task, uint32_t object,
                                                 const internal::Stimulus& stimulus,
                                                 EventContext& self) {
      Handle<Rows...>(objects->At(task, object), stimulus, self);
    };
    runtime_.Activate(std::move(behaviour));
  }

  // Lets series.csv follow the agents between checks, if their `WriteEstimate` is const and sends
  // nothing. A certifier's Continue does this itself.
  void ShowEstimates() {
    constexpr auto kStep = internal::EstimateStepOf<Agent>();
    if constexpr (internal::kIsConst<std::remove_const_t<decltype(kStep)>> &&
                  internal::IsSilent(internal::SignatureOf(kStep))) {
      runtime_.ShowEstimates({objects_, Defer<kStep, false>(internal::SignatureOf(kStep))});
    }
  }

 private:
  friend class SnapshotCertifier;

  using Objects = internal::AgentObjects<Agent>;
  using GroupTask = internal::GroupTask;

  internal::Behaviour NewBehaviour() const {
    return {objects_, Objects::kByLane,
            [objects = objects_.get()](const GroupTask& task, uint32_t agent) {
              objects->Rebuild(task, agent);
            }};
  }

  void DeferEstimateStep() {
    constexpr auto kStep = internal::EstimateStepOf<Agent>();
    runtime_.SetEstimateStep({objects_, Defer<kStep, false>(internal::SignatureOf(kStep))});
    ShowEstimates();
  }

  template <typename... Rows>
  static void Handle(Agent& agent, const internal::Stimulus& stimulus, EventContext& self) {
    using internal::Stimulus;
    if (stimulus.kind == Stimulus::kMessage) {
      [[maybe_unused]] size_t type = 0;
      ((type++ == stimulus.type ? agent.OnMessage(stimulus.port, LoadRow<Rows>(stimulus.row), self)
                                : void()),
       ...);
    } else if (stimulus.kind == Stimulus::kTimer) {
      if constexpr (requires { &Agent::OnTimer; }) agent.OnTimer(self);
    } else if (stimulus.kind == Stimulus::kStart) {
      if constexpr (requires { &Agent::OnStart; }) agent.OnStart(self);
    } else if constexpr (requires { &Agent::OnCapacity; }) {
      agent.OnCapacity(self);
    }
  }

  template <bool kTick, typename... Parameters>
  std::tuple<internal::Binding<Parameters>...> Bind() {
    (internal::CheckParameter<typename Objects::Spec, kTick, Parameters>(), ...);
    runtime_.Prepare(Objects::kRole);
    // Braces fix the order in which the outboxes are declared, and so the order of their waves.
    return std::tuple<internal::Binding<Parameters>...>{
        internal::Binding<Parameters>(runtime_, objects_->table())...};
  }

  template <auto kStep, typename... Bound>
  static auto Call(internal::OwnerOf<kStep>& owner, const GroupTask& task,
                   const uint32_t* first_lane, uint32_t agent, uint32_t object,
                   const Bound&... bound) {
    [[maybe_unused]] const internal::AgentIndex index{
        task, agent, Objects::kByLane ? object : first_lane[agent],
        Objects::kByLane ? 1 : first_lane[agent + 1] - first_lane[agent]};
    return (owner.*kStep)(bound(index)...);
  }

  template <auto kStep, bool kTick, typename Report, typename... Parameters>
  auto Defer(internal::Signature<Report, Parameters...> /*signature*/) {
    static_assert(
        !kTick || (std::is_void_v<Report> && !(internal::kIsA<Parameters, Upload> || ...)),
        "a tick can neither report nor upload");
    static_assert(!(internal::kIsA<Parameters, Digest> || ...), "only a Step takes a Digest");
    return [objects = objects_.get(), bindings = Bind<kTick, Parameters...>()](
               const GroupTask& task, uint32_t agent) {
      for (uint32_t object = objects->FirstObject(agent); object < objects->FirstObject(agent + 1);
           ++object) {
        std::apply(
            [&](const auto&... bound) {
              Call<kStep>(objects->At(task, object), task, objects->table().first_lane.data(),
                          agent, object, bound...);
            },
            bindings);
      }
    };
  }

  template <auto kStep, typename Report, typename... Parameters>
  void Run(internal::Signature<Report, Parameters...> /*signature*/) {
    constexpr bool kUploads = (internal::kIsA<Parameters, Upload> || ...);
    const RowType* report_type = nullptr;
    if constexpr (!std::is_void_v<Report>) report_type = &kRowType<Report>;
    const auto bindings = Bind<false, Parameters...>();
    runtime_.Step(report_type, [&](const GroupTask& task) {
      std::apply([&](auto... bound) { Work<kStep, kUploads, Report>(task, bound...); }, bindings);
    });
  }

  // The step is compiled into this loop.
  template <auto kStep, bool kUploads, typename Report, typename... Bound>
  [[gnu::flatten]] void Work(const GroupTask& task, const Bound... bound) {
    const Objects& set = *objects_;
    Agent* const objects = objects_->OfGroup(task);
    const uint32_t* const first_lane = set.table().first_lane.data();
    const uint32_t first = set.FirstObject(task.begin);
    const auto step = [&](uint32_t agent, uint32_t object) {
      return Call<kStep>(objects[object - first], task, first_lane, agent, object, bound...);
    };
    if constexpr (!std::is_void_v<Report>) {
      static_assert(!kUploads, "a step that reports cannot upload");
      Report merged;
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        uint32_t object = set.FirstObject(agent);
        Report own = step(agent, object);
        while (++object < set.FirstObject(agent + 1)) {
          own.Merge(step(agent, object));
        }
        merged.Merge(own);
        if (task.each_report != nullptr) {
          StoreRow(own, task.each_report + (agent - task.begin) * kColumns<Report>);
        }
      }
      StoreRow(merged, task.report);
    } else if constexpr (kUploads) {
      for (uint32_t agent = task.begin; agent < task.end; ++agent) {
        for (uint32_t object = set.FirstObject(agent); object < set.FirstObject(agent + 1);
             ++object) {
          step(agent, object);
        }
        task.upload_ends->push_back(task.upload->size());
      }
    } else {
      // No parameter of a lane's step needs the agent's number here.
      const uint32_t last = set.FirstObject(task.end);
      for (uint32_t object = first; object < last; ++object) step(object, object);
    }
  }

  internal::Runtime& runtime_;
  std::shared_ptr<Objects> objects_;
};

}  // namespace numsim
