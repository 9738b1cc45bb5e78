// `projected-gradient`, as in Gupta, Vandenberghe and Gerla, "Centralized Network Utility
// Maximization over Aggregate Flows".
//
//   flow          wish = rate + step * U'(rate)
//   coordinator   the feasible rates that minimise the sum of (rate - wish)^2 / step
//
// By default each flow's step is the inverse of its utility's curvature, so no unit matters.

#include "numsim/methods/central/routes.h"
#include "numsim/methods/gradient/flow.h"
#include "numsim/methods/gradient/projector.h"
#include "numsim/methods/methods.h"

namespace numsim {
namespace gradient {
namespace {

constexpr double kPapersStep = 0.006;

// A link only states its capacity and takes its price.
class Link {
 public:
  using Spec = LinkSpec;
  explicit Link(const LinkSpec& link) : capacity_(link.capacity) {}
  void Describe(Upload<Capacity> up) const { up.Send({capacity_}); }
  void Accept(Download price) { price_ = price.values[0]; }
  void WriteEstimate(Estimate estimate) const { estimate.value = price_; }

 private:
  double capacity_;
  double price_ = 0;
};

void Run(MethodContext& context) {
  const pb::Algorithm& options = context.options();
  context.notes().rule = options.classic() ? "classic" : "scaled";
  AgentSet<Flow> flows(context, !options.classic()   ? 0
                                : options.has_step() ? options.step()
                                                     : kPapersStep);
  AgentSet<Link> links(context);
  CoordinatorHandle<Projector> coordinator(context, FinestGap(options));
  Certifier certifier(context);
  central::UploadRoutes(context);
  links.Step<&Link::Describe>();
  flows.Step<&Flow::Start>();
  do {
    context.CountRound();
    flows.Step<&Flow::Climb>();
    coordinator.Consult<&Projector::Project>();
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
          .needs_smooth_classes = true,
          .central = true};
}

}  // namespace numsim
