#include "numsim/methods/proximal/proximal.h"

#include "numsim/methods/methods.h"
#include "numsim/methods/proximal/flow.h"
#include "numsim/methods/proximal/link.h"

namespace numsim {

void proximal::Run(MethodContext& context) {
  // Gupta, Vandenberghe and Gerla, "Centralized Network Utility Maximization over Aggregate Flows".
  constexpr double kPapersRateStep = 4.9e-4;
  const pb::Algorithm& options = context.options();
  context.notes().rule = options.classic() ? "classic" : "proximal";
  const FixedSteps paper = {options.has_step() ? options.step() : kPapersRateStep,
                            options.price_step(), options.extrapolation()};
  const FixedSteps* fixed = options.classic() ? &paper : nullptr;
  AgentSet<Flow> flows(context, fixed);
  AgentSet<Link> links(context, fixed);
  if (options.asynchronous()) {
    SnapshotCertifier certifier(context);
    do {
      flows.Tick<&Flow::Tick>();
      links.Tick<&Link::Tick>();
    } while (certifier.Continue(flows, links));
    return;
  }
  Certifier certifier(context);
  flows.Step<&Flow::Start>();
  links.Step<&Link::Start>();
  flows.Step<&Flow::HearScales>();
  RescaleSchedule schedule;
  do {
    // The scales travel in the same round as the rates and prices.
    const bool rescale = fixed == nullptr && schedule.DueInStep();
    flows.Step<&Flow::Update>();
    if (rescale) {
      flows.Step<&Flow::SendNewScales>();
      links.Step<&Link::UpdateAndRescale>();
      flows.Step<&Flow::HearScales>();
    } else {
      links.Step<&Link::Update>();
    }
  } while (certifier.Continue(flows, links));
}

Method ChambollePock() {
  return {.name = "chambolle-pock",
          .run = proximal::Run,
          .refuses = [](const Traits& traits, const pb::Algorithm& /*options*/) -> std::string {
            return traits.delay ? "delay_weight" : "";
          }};
}

}  // namespace numsim
