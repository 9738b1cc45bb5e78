// A method of your own: each link takes a damped Newton step on its price, as if it were alone.

#include <algorithm>

#include "damped.rows.h"
#include "numsim/agent/method.h"
#include "numsim/numsim.h"

namespace {

using damped::Demand;
using numsim::Estimate, numsim::Inbox, numsim::Outbox, numsim::Price;

class Flow {
 public:
  // One object for each path and period, built from the flow's own data.
  using Spec = numsim::PathSpec;

  explicit Flow(const Spec& path) : curve_(path.terms.utility(path.period).part(0)) {
    curve_.width = path.terms.max_rate[path.period];
  }

  // A step reads its inboxes and fills its outboxes. It can see nothing else.
  void Open(Inbox<numsim::Opening> in) {
    curve_.width = std::min(curve_.width, 2 * numsim::ReadRoute(in).narrowest);
  }

  void Answer(Inbox<Price> in, Outbox<Demand> out) {
    rate_ = curve_.Demand(in.Sum(&Price::price));
    out.Send({rate_, rate_ > 0 ? static_cast<double>(in.size()) / curve_.Curvature(rate_) : 0});
  }

  // The certifier makes the rates feasible, and proves the gap.
  void WriteEstimate(Estimate estimate) const { estimate.value = rate_; }

 private:
  numsim::Curve curve_;
  double rate_ = 0;
};

class Link {
 public:
  using Spec = numsim::LinkSpec;

  Link(const Spec& link, double gain) : capacity_(link.capacity), gain_(gain) {}

  void Update(Inbox<Demand> in, Outbox<Price> out) {
    const double slope = in.Sum(&Demand::slope);
    const double excess = in.Sum(&Demand::rate) - capacity_;
    if (slope > 0) price_ = std::max(0.0, price_ + gain_ * excess / slope);
    out.Send({price_});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price_; }

 private:
  double capacity_;
  double gain_;
  double price_ = 0;
};

// Every process of a run executes this, each over its own agents.
void Run(numsim::MethodContext& context) {
  numsim::AgentSet<Flow> flows(context);
  numsim::AgentSet<Link> links(context, context.Parameter("gain"));
  numsim::Certifier certifier(context);
  flows.Step<&Flow::Open>();
  do {
    flows.Step<&Flow::Answer>();
    links.Step<&Link::Update>();
  } while (certifier.Continue(flows, links));
}

std::string Refuses(const numsim::Traits& problem, const numsim::pb::Algorithm& /*options*/) {
  const bool plain = problem.all_fair && !problem.multipath && !problem.contracts && !problem.delay;
  return plain ? "" : "anything but fair flows on one path";
}

}  // namespace

int main(int argc, char** argv) {
  const numsim::Method damped = {
      .name = "damped", .run = Run, .refuses = Refuses, .parameters = {{"gain", 1}}};
  return numsim::Main(argc, argv, {damped});
}
