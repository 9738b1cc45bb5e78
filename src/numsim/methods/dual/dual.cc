// `dual`: links set prices, and each flow answers with the rate that maximises its utility less its
// payment. Low and Lapsley, "Optimization Flow Control, I: Basic Algorithm and Convergence".
//
//   flow   rate = argmax U(rate) - rate * (the sum of its links' prices)
//   link   raises its price if its load exceeds its capacity, and else lowers it
//
// The rules differ in how far a link moves: fair_link.h, classic.h and proximal/proximal.h.
// Max-min fairness has a rule of its own, in max_min/.

#include "numsim/methods/dual/classic.h"
#include "numsim/methods/dual/fair_flow.h"
#include "numsim/methods/dual/fair_link.h"
#include "numsim/methods/max_min/max_min.h"
#include "numsim/methods/methods.h"
#include "numsim/methods/proximal/proximal.h"

namespace numsim {
namespace dual {
namespace {

// The certificate rides on the rounds that are sent anyway.
void RunLogarithmic(MethodContext& context) {
  AgentSet<FairFlow> flows(context);
  AgentSet<FairLink> links(context);
  TerminationCheck termination(context, {.prove_flows = [&] {
                                 context.Discard<Quote>(kLinks);
                                 flows.Step<&FairFlow::SendFeasible>();
                                 links.Step<&FairLink::SendCharge>();
                                 flows.Step<&FairFlow::Prove>();
                                 context.Discard<Charge>(kLinks);
                               }});
  links.Step<&FairLink::Open>();
  flows.Step<&FairFlow::Bid>();
  links.Step<&FairLink::Start>();
  context.Discard<Ceiling>(kLinks);
  context.Discard<FairBid>(kFlows);
  flows.ShowEstimates();
  links.ShowEstimates();
  flows.Step<&FairFlow::Answer>();
  while (true) {
    if (termination.Due(0)) {
      links.Step<&FairLink::Attest>();
      flows.Step<&FairFlow::Attest>();
      if (!termination.Judge()) return;
      flows.Step<&FairFlow::Resume>();
    } else {
      links.Step<&FairLink::Update>();
      flows.Step<&FairFlow::Answer>();
    }
  }
}

void RunLogarithmicOnTimers(MethodContext& context) {
  AgentSet<FairFlow> flows(context);
  AgentSet<TimedFairLink> links(context);
  SnapshotCertifier certifier(context);
  do {
    flows.Tick<&FairFlow::Tick>();
    links.Tick<&TimedFairLink::Tick>();
  } while (certifier.Continue(flows, links));
}

void RunClassic(MethodContext& context) {
  AgentSet<ClassicFlow> flows(context);
  AgentSet<ClassicLink> links(context, context.options().initial_price());
  CoordinatorHandle<StepChooser> coordinator(context, context.options().step());
  Certifier certifier(context);
  flows.Step<&ClassicFlow::Open>();
  links.Step<&ClassicLink::Start>();
  coordinator.Consult<&StepChooser::Choose>();
  do {
    flows.Step<&ClassicFlow::Answer>();
    links.Step<&ClassicLink::Update>();
  } while (certifier.Continue(flows, links));
}

void RunClassicOnTimers(MethodContext& context) {
  // The paper's bound is for news that is one round old. On timers it is about three.
  constexpr double kShareOfBound = 0.25;
  double step = context.options().step();
  if (step == 0) {
    AgentSet<ClassicFlow> flows(context);
    AgentSet<ClassicLink> links(context, 0.0);
    CoordinatorHandle<StepChooser> coordinator(context, 0.0);
    links.Step<&ClassicLink::TellCapacity>();
    coordinator.Consult<&StepChooser::PassOn>();
    links.Step<&ClassicLink::Open>();
    flows.Step<&ClassicFlow::OpenOnTimers>();
    step = kShareOfBound * coordinator.Consult<&StepChooser::Choose>().step;
  }
  AgentSet<TimedClassicFlow> flows(context, step);
  AgentSet<TimedClassicLink> links(context, context.options().initial_price(), step);
  SnapshotCertifier certifier(context);
  do {
    flows.Tick<&TimedClassicFlow::Tick>();
    links.Tick<&TimedClassicLink::Tick>();
  } while (certifier.Continue(flows, links));
}

void Run(MethodContext& context) {
  if (context.traits().max_min) {
    max_min::Run(context);
  } else if (context.options().classic()) {
    context.notes().rule = "classic";
    context.options().asynchronous() ? RunClassicOnTimers(context) : RunClassic(context);
  } else if (SuitsLogarithmicRule(context.traits())) {
    context.notes().rule = "logarithmic";
    if (context.options().asynchronous()) return RunLogarithmicOnTimers(context);
    RunLogarithmic(context);
  } else {
    proximal::Run(context);
  }
}

std::string Refuses(const Traits& traits, const pb::Algorithm& options) {
  if (traits.delay) return "delay_weight";
  if (!options.classic()) return "";
  if (traits.multipath) return "multipath flows in its classic form";
  return traits.strictly_concave ? "" : "linear or piecewise-linear utilities in its classic form";
}

}  // namespace
}  // namespace dual

Method Dual() {
  return {.name = "dual",
          .run = dual::Run,
          .refuses = dual::Refuses,
          .asynchronous = true,
          .max_min = true};
}

}  // namespace numsim
