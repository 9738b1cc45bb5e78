// `admm`, as in Gupta, Vandenberghe and Gerla, "Centralized Network Utility Maximization over
// Aggregate Flows", in the form of Douglas-Rachford splitting. Each agent keeps a centre:
//
//   flow          rate = argmax U(rate) - (rate - centre)^2 / (2 step)
//   link          load = min(centre, capacity)
//   coordinator   the copies nearest to 2 * (rate, load) - centre for which loads = routes * rates
//   agent         centre += relaxation * (its copy - its own value)
//
// The coordinator's part is a linear system whose matrix changes only with the steps, so it is
// seldom factorised.

#include "numsim/methods/admm/flow.h"
#include "numsim/methods/admm/link.h"
#include "numsim/methods/central/link_system.h"
#include "numsim/methods/central/routes.h"
#include "numsim/methods/methods.h"

namespace numsim {
namespace admm {
namespace {

void Run(MethodContext& context) {
  const Settings settings = {context.options().classic(), context.options().penalty()};
  context.notes().rule = settings.classic ? "classic" : "scaled";
  AgentSet<Flow> flows(context, &settings);
  AgentSet<Link> links(context, &settings);
  CoordinatorHandle<central::LinkSystem> coordinator(context, "chambolle-pock");
  Certifier certifier(context);
  central::UploadRoutes(context);
  flows.Step<&Flow::Bid>();
  links.Step<&Link::Start>();
  flows.Step<&Flow::Start>();
  int64_t iterations = 0;
  int64_t next_resizing = kRoundsToFirstResizing;
  do {
    if (!settings.classic && iterations++ == next_resizing) {
      next_resizing *= 2;
      flows.Step<&Flow::Resize>();
      links.Step<&Link::Resize>();
    }
    flows.Step<&Flow::Propose>();
    links.Step<&Link::Propose>();
    coordinator.Consult<&central::LinkSystem::Solve>();
    links.Step<&Link::Correct>();
    flows.Step<&Flow::Correct>();
  } while (certifier.Continue(flows, links));
}

std::string Refuses(const Traits& traits, const pb::Algorithm& /*options*/) {
  if (traits.contracts) return "contracts";
  return traits.delay ? "delay_weight" : "";
}

}  // namespace
}  // namespace admm

Method Admm() {
  return {.name = "admm", .run = admm::Run, .refuses = admm::Refuses, .central = true};
}

}  // namespace numsim
