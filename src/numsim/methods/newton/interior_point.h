// The interior-point method, for any solver of its Newton system.
#pragma once

#include "numsim/agent/method.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/line_search.h"
#include "numsim/methods/newton/link.h"

namespace numsim::newton {

// A Solver names its Flow and Link, which extend those of flow.h and link.h. Its Solve() starts
// from linearised agents and leaves each with a direction.
template <typename Solver>
void RunInteriorPoint(Stage& stage) {
  const pb::Algorithm& options = stage.options();
  stage.notes().rule = options.classic() ? "classic" : "interior-point";
  const Settings settings = {options.classic(), std::max(options.initial_price(), 1e-100)};
  Team<typename Solver::Flow> flows(stage, settings);
  Team<typename Solver::Link> links(stage, settings);
  Goal goal;
  Desk<LineSearch> desk(stage, options, goal);
  Certifier certifier(stage);
  Solver solver(stage, flows, links, goal);

  if (stage.traits().delay) links.template Step<&Link::LearnDelay>();
  flows.template Step<&Flow::Bid>();
  if (options.classic()) {
    links.template Step<&Link::ProposeRate>();
    desk.Consult<&LineSearch::ChooseStart>();
    flows.template Step<&Flow::StartClassic>();
  } else {
    links.template Step<&Link::MakeOffer>();
    flows.template Step<&Flow::Start>();
  }
  stage.Discard<Opening>(kLinks);
  stage.Discard<Stake>(kFlows);
  stage.Discard<Offer>(kLinks);
  flows.template Step<&Flow::Try>();
  links.template Step<&Link::Start>();

  while (true) {
    links.template Step<&Link::Measure>();
    certifier.Attest();
    flows.template Step<&Flow::Measure>();
    const Stride stride = desk.Consult<&LineSearch::Decide>();
    if (!certifier.Judge(kRoundsToFinish + 1)) return;
    if (stride.accepted != 0) {
      ++stage.notes().newton_steps;
      flows.template Step<&Flow::Linearise>();
      links.template Step<&Link::Linearise>();
      solver.Solve();
    }
    flows.template Step<&Flow::Try>();
  }
}

}  // namespace numsim::newton
