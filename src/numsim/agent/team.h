// All the flows, or all the links, of a method.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <type_traits>
#include <vector>

#include "numsim/agent/binding.h"
#include "numsim/agent/brief.h"

namespace numsim {

// A step is a member function of Agent. Its parameters are types from mail.h, or a bare row, which
// is the coordinator's last order of that type. If it returns a row, that is its report to the
// coordinator. Whatever it sends is delivered before the next step.
template <typename Agent>
class Team {
 public:
  // Builds each agent as Agent(brief, settings...).
  template <typename... Settings>
  explicit Team(Stage& stage, const Settings&... settings)
      : stage_(internal::Backstage::Of(stage)),
        cast_(stage_.cast(kRole)),
        make_([settings...](const Brief& brief) { return Agent(brief, settings...); }),
        squads_(cast_.groups) {
    stage_.Visit(kRole, [&](const Shift& shift) {
      Squad& squad = squads_[shift.group];
      squad.agents.reserve(FirstObject(shift.end) - FirstObject(shift.begin));
      for (uint32_t agent = shift.begin; agent < shift.end; ++agent) {
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          squad.agents.push_back(Agent(BriefOf(shift, agent, object), settings...));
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
  using Brief = typename Agent::Brief;
  using Shift = internal::Shift;
  static constexpr Role kRole = std::is_same_v<Brief, LinkBrief> ? kLinks : kFlows;
  static constexpr bool kByLane = !std::is_same_v<Brief, FlowBrief>;

  struct Squad {
    Arena arena;
    std::vector<Agent> agents;
  };

  // An agent is one object, or one per lane.
  uint32_t FirstObject(uint32_t agent) const { return kByLane ? cast_.first_lane[agent] : agent; }

  Brief BriefOf(const Shift& shift, uint32_t agent, uint32_t object) {
    const uint32_t lane = kByLane ? object : cast_.first_lane[agent];
    const uint32_t lanes = kByLane ? 1 : cast_.first_lane[agent + 1] - lane;
    const size_t ports = cast_.first_port[lane + lanes] - cast_.first_port[lane];
    const double address = shift.first_address + (lane - cast_.first_lane[shift.begin]);
    const bool cold = cast_.warm.empty();
    Arena& arena = squads_[shift.group].arena;
    if constexpr (kRole == kLinks) {
      return {cast_.capacities[lane], ports, cold ? kNan : cast_.warm[lane], address, arena};
    } else if constexpr (kByLane) {
      const FlowTerms& terms = *cast_.terms[agent];
      return {terms, (lane - cast_.first_lane[agent]) / terms.paths, ports,
              cold ? kNan : cast_.warm[lane]};
    } else {
      const FlowTerms& terms = *cast_.terms[agent];
      if (cold) return {terms, lanes, ports, {}, {}, address, arena};
      const auto subsidies =
          cast_.warm_subsidies.subspan(cast_.first_contract[agent], terms.contracts().size());
      return {terms, lanes, ports, cast_.warm.subspan(lane, lanes), subsidies, address, arena};
    }
  }

  template <auto kStep, bool kTick, typename Report, typename... Parameters>
  void Run(internal::Signature<Report, Parameters...> /*signature*/) {
    (internal::CheckParameter<Brief, kTick, Parameters>(), ...);
    constexpr bool kUploads = (internal::kIsA<Parameters, Upload> || ...);
    const RowType* report_type = nullptr;
    if constexpr (!std::is_void_v<Report>) report_type = &kRowType<Report>;
    stage_.Prepare(kRole, kTick);
    // Braces fix the order in which the outboxes are declared, and so the order of their waves.
    const std::tuple bindings{internal::Binding<Parameters>(stage_, cast_)...};
    stage_.Step(report_type, [&](const Shift& shift) {
      std::apply([&](auto... bound) { Work<kStep, kTick, kUploads, Report>(shift, bound...); },
                 bindings);
    });
  }

  template <auto kStep, bool kTick, bool kUploads, typename Report, typename... Bound>
  void Work(const Shift& shift, const Bound... bound) {
    Agent* const agents = squads_[shift.group].agents.data();
    const uint32_t* const first_lane = cast_.first_lane.data();
    const uint32_t first = FirstObject(shift.begin);
    const auto step = [&](uint32_t agent, uint32_t object) {
      [[maybe_unused]] const internal::Seat seat{
          shift, agent, kByLane ? object : first_lane[agent],
          kByLane ? 1 : first_lane[agent + 1] - first_lane[agent]};
      internal::OwnerOf<kStep>& owner = agents[object - first];
      return (owner.*kStep)(bound(seat)...);
    };
    if constexpr (!std::is_void_v<Report>) {
      static_assert(!kTick && !kUploads, "a step that reports can neither tick nor upload");
      Report merged;
      for (uint32_t agent = shift.begin; agent < shift.end; ++agent) {
        Report own;
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          own.Merge(step(agent, object));
        }
        merged.Merge(own);
        if (shift.each_report != nullptr) {
          StoreRow(own, shift.each_report + (agent - shift.begin) * kColumns<Report>);
        }
      }
      StoreRow(merged, shift.report);
    } else if constexpr (kTick || kUploads) {
      for (uint32_t agent = shift.begin; agent < shift.end; ++agent) {
        for (uint32_t object = FirstObject(agent); object < FirstObject(agent + 1); ++object) {
          if (kTick && shift.restarts[agent - shift.begin] != 0) {
            agents[object - first] = make_(BriefOf(shift, agent, object));
          }
          if (!kTick || !std::isnan(shift.times[agent - shift.begin])) step(agent, object);
        }
        if (kUploads) shift.upload_ends->push_back(shift.upload->size());
      }
    } else {
      // No parameter of a lane's step needs the agent's number here.
      const uint32_t last = FirstObject(shift.end);
      for (uint32_t object = first; object < last; ++object) step(object, object);
    }
  }

  internal::Backstage& stage_;
  const internal::Cast& cast_;
  std::function<Agent(const Brief&)> make_;
  std::vector<Squad> squads_;
};

}  // namespace numsim
