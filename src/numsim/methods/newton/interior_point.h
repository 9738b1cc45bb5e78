// The primal-dual interior-point method of Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point
// Method for Large Scale Network Utility Maximization", for any solver of its Newton system.
//
// At the optimum, each constraint's slack times its price is 0. The method keeps both positive, and
// takes Newton steps that aim their product at a target, which falls from step to step. With H the
// flows' curvatures, A the routes and E each link's slack over its price, a step solves
//
//   [ H   A' ] [ rate changes  ]   [ marginal utilities - route prices ]
//   [ A  -E  ] [ price changes ] = [ room on the links                 ]
//
// barrier.h has the entries, block.h a flow's part, and line_search.h the length of the step. The
// solvers are in solvers/ and gabp/.
#pragma once

#include <functional>

#include "numsim/agent/method.h"
#include "numsim/methods/newton/coordinator.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/link.h"

namespace numsim::newton {

// A Solver names its Flow and Link, which extend those of flow.h and link.h. Its Solve() starts
// from linearised agents and leaves each with a direction. One that has a budget() is told its
// number of sweeps, and may have to Resume().
template <typename Solver>
void RunInteriorPoint(MethodContext& context) {
  const pb::Algorithm& options = context.options();
  context.notes().rule = options.classic() ? "classic" : "interior-point";
  AgentSet<typename Solver::Flow> flows(context, std::cref(options));
  AgentSet<typename Solver::Link> links(context, std::cref(options));
  LinearTolerance tolerance;
  Certifier certifier(context);
  Solver solver(context, flows, links, tolerance);
  constexpr bool kBudgeted = requires { solver.budget(); };
  SweepBudget* budget = nullptr;
  if constexpr (kBudgeted) budget = solver.budget();
  CoordinatorHandle<Coordinator> coordinator(context, context, tolerance,
                                             certifier.termination().rule(), budget);

  if (context.traits().delay) links.template Step<&Link::LearnDelay>();
  flows.template Step<&Flow::Bid>();
  if (options.classic()) {
    links.template Step<&Link::StartClassic>();
    flows.template Step<&Flow::StartClassic>();
  } else {
    links.template Step<&Link::MakeOffer>();
    flows.template Step<&Flow::Start>();
  }
  context.Discard<Opening>(kLinks);
  context.Discard<Stake>(kFlows);
  context.Discard<Offer>(kLinks);
  flows.template Step<&Flow::Try>();
  links.template Step<&Link::Start>();

  while (true) {
    links.template Step<&Link::Measure>();
    certifier.Attest();
    flows.template Step<&Flow::Measure>();
    certifier.Report();
    context.Discard<Quote>(kLinks);
    const Stride stride = coordinator.Consult<&Coordinator::Decide>();
    if (!certifier.termination().Obey({stride.stop, stride.keep, stride.follow_up},
                                      kRoundsToFinish + 1)) {
      return;
    }
    if (stride.accepted != 0) {
      ++context.notes().newton_steps;
      flows.template Step<&Flow::Linearise>();
      links.template Step<&Link::Linearise>();
      solver.Solve(stride);
    }
    if constexpr (kBudgeted) {
      if (stride.resume != 0) solver.Resume(stride);
    }
    flows.template Step<&Flow::Try>();
    if (stride.refining != 0) flows.template Step<&Flow::TellMarginal>();
  }
}

}  // namespace numsim::newton
