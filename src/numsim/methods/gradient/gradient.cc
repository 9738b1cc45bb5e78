// Projected gradient, as in Gupta, Vandenberghe and Gerla, "Centralized Network Utility
// Maximization over Aggregate Flows", by default with each flow's step scaled to its curvature.

#include "numsim/methods/central/wiring.h"
#include "numsim/methods/gradient/flow.h"
#include "numsim/methods/gradient/projector.h"
#include "numsim/methods/methods.h"

namespace numsim {
namespace gradient {
namespace {

// A link only states its capacity and takes its price.
class Link {
 public:
  using Brief = LinkBrief;
  explicit Link(const LinkBrief& link) : capacity_(link.capacity) {}
  void Describe(Upload<Capacity> up) const { up.Send({capacity_}); }
  void Accept(Download price) { price_ = price.values[0]; }
  void PutForward(Claim claim) const { claim.value = price_; }

 private:
  double capacity_;
  double price_ = 0;
};

void Run(Stage& stage) {
  const pb::Algorithm& options = stage.options();
  stage.notes().rule = options.classic() ? "classic" : "scaled";
  Team<Flow> flows(stage, !options.classic() ? 0 : options.has_step() ? options.step() : 0.006);
  Team<Link> links(stage);
  Desk<Projector> desk(stage, options.tolerance());
  Certifier certifier(stage);
  central::UploadRoutes(stage);
  links.Step<&Link::Describe>();
  flows.Step<&Flow::Start>();
  do {
    stage.CountRound();
    flows.Step<&Flow::Climb>();
    desk.Consult<&Projector::Project>();
    flows.Step<&Flow::Accept>();
    links.Step<&Link::Accept>();
  } while (certifier.Continue(flows, links));
}

std::string Refuses(const Traits& traits, const pb::Algorithm& /*options*/) {
  if (!traits.smooth) return "piecewise-linear utilities";
  if (traits.contracts) return "contracts";
  return traits.delay ? "delay_weight" : "";
}

}  // namespace
}  // namespace gradient

Method ProjectedGradient() {
  return {.name = "projected-gradient",
          .run = gradient::Run,
          .refuses = gradient::Refuses,
          .needs_smooth_classes = true};
}

}  // namespace numsim
