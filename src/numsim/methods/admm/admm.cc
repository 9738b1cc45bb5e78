// ADMM as in Gupta, Vandenberghe and Gerla, "Centralized Network Utility Maximization over
// Aggregate Flows". Flows and links each propose a value; the coordinator finds the nearest rates
// and loads that agree with the routes, by a linear system that it factorises once.

#include "numsim/methods/admm/flow.h"
#include "numsim/methods/admm/link.h"
#include "numsim/methods/central/link_system.h"
#include "numsim/methods/central/wiring.h"
#include "numsim/methods/methods.h"

namespace numsim {
namespace admm {
namespace {

void Run(Stage& stage) {
  const Settings settings = {stage.options().classic(), stage.options().penalty()};
  stage.notes().rule = settings.classic ? "classic" : "scaled";
  Team<Flow> flows(stage, &settings);
  Team<Link> links(stage, &settings);
  Desk<central::LinkSystem> desk(stage, "chambolle-pock");
  Certifier certifier(stage);
  central::UploadRoutes(stage);
  flows.Step<&Flow::Bid>();
  links.Step<&Link::Start>();
  flows.Step<&Flow::Start>();
  do {
    flows.Step<&Flow::Propose>();
    links.Step<&Link::Propose>();
    desk.Consult<&central::LinkSystem::Solve>();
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

Method Admm() { return {.name = "admm", .run = admm::Run, .refuses = admm::Refuses}; }

}  // namespace numsim
