// The names that version 1.0 gave to parts of the public interface. Programs that use them keep
// working; numsim's own code uses none.
#pragma once

#include "numsim/agent/run_status.h"
#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"

namespace numsim {

class MethodContext;
class TerminationCheck;
enum Role : uint8_t;
template <typename Agent>
class AgentSet;
template <typename Coordinator>
class CoordinatorHandle;
template <Role kRole>
struct Scattered;

using Stage = MethodContext;
using Jury = TerminationCheck;
using Ledger = RunStatus;
using LinkBrief = LinkSpec;
using PathBrief = PathSpec;
using FlowBrief = FlowSpec;
using Claim = Estimate;
using FlowClaim = FlowEstimate;
using Gauge = LinkCapacity;
template <typename Agent>
using Team = AgentSet<Agent>;
template <typename Coordinator>
using Desk = CoordinatorHandle<Coordinator>;
template <Role kRole>
using Deal = Scattered<kRole>;

namespace internal {

// An agent's own members may go by the earlier names too. Those win, since such an agent was free
// to use the later ones for anything.

template <typename Agent>
struct SpecOf {
  using Type = typename Agent::Spec;
};

template <typename Agent>
requires requires { typename Agent::Brief; }
struct SpecOf<Agent> {
  using Type = typename Agent::Brief;
};

template <typename Agent>
constexpr auto EstimateStepOf() {
  if constexpr (requires { &Agent::PutForward; }) {
    return &Agent::PutForward;
  } else {
    return &Agent::WriteEstimate;
  }
}

}  // namespace internal
}  // namespace numsim
