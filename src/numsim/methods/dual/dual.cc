// Dual decomposition: links set prices, and flows answer with rates.

#include "numsim/methods/dual/classic.h"
#include "numsim/methods/dual/fair_flow.h"
#include "numsim/methods/dual/fair_link.h"
#include "numsim/methods/methods.h"
#include "numsim/methods/proximal/proximal.h"

namespace numsim {
namespace dual {
namespace {

// The certificate rides on the rounds that are sent anyway.
void RunLogarithmic(Stage& stage) {
  Team<FairFlow> flows(stage);
  Team<FairLink> links(stage, stage.options().momentum(), stage.options().tolerance());
  Jury jury(stage);
  links.Step<&FairLink::Open>();
  flows.Step<&FairFlow::Bid>();
  links.Step<&FairLink::Start>();
  stage.Discard<Ceiling>(kLinks);
  stage.Discard<FairBid>(kFlows);
  flows.Step<&FairFlow::Answer>();
  while (true) {
    if (jury.Due(0)) {
      links.Step<&FairLink::Attest>();
      flows.Step<&FairFlow::Attest>();
      if (!jury.Judge()) return;
      flows.Step<&FairFlow::Resume>();
    } else {
      links.Step<&FairLink::Update>();
      flows.Step<&FairFlow::Answer>();
    }
  }
}

void RunLogarithmicOnTimers(Stage& stage) {
  Team<FairFlow> flows(stage);
  Team<TimedFairLink> links(stage, stage.options().tolerance());
  Certifier certifier(stage);
  do {
    flows.Tick<&FairFlow::Tick>();
    links.Tick<&TimedFairLink::Tick>();
  } while (certifier.Continue(flows, links));
}

void RunClassic(Stage& stage) {
  Team<ClassicFlow> flows(stage);
  Team<ClassicLink> links(stage, stage.options().initial_price());
  Desk<StepChooser> desk(stage, stage.options().step());
  Certifier certifier(stage);
  flows.Step<&ClassicFlow::Open>();
  links.Step<&ClassicLink::Start>();
  desk.Consult<&StepChooser::Choose>();
  do {
    flows.Step<&ClassicFlow::Answer>();
    links.Step<&ClassicLink::Update>();
  } while (certifier.Continue(flows, links));
}

void Run(Stage& stage) {
  if (stage.options().classic()) {
    stage.notes().rule = "classic";
    RunClassic(stage);
  } else if (SuitsLogarithmicRule(stage.traits())) {
    stage.notes().rule = "logarithmic";
    if (stage.options().asynchronous()) return RunLogarithmicOnTimers(stage);
    RunLogarithmic(stage);
  } else {
    proximal::Run(stage);
  }
}

std::string Refuses(const Traits& traits, const pb::Algorithm& options) {
  if (traits.delay) return "delay_weight";
  if (!options.classic()) return "";
  if (options.asynchronous()) return "algorithm.asynchronous in its classic form";
  if (traits.multipath) return "multipath flows in its classic form";
  return traits.strictly_concave ? "" : "linear or piecewise-linear utilities in its classic form";
}

}  // namespace
}  // namespace dual

Method Dual() {
  return {.name = "dual", .run = dual::Run, .refuses = dual::Refuses, .asynchronous = true};
}

}  // namespace numsim
