// A method with whole flows and a coordinator. Each link moves its price in proportion to its
// imbalance, and the coordinator picks one gain so that no price changes by more than half.

#include <algorithm>
#include <cmath>
#include <span>

#include "coordinated.rows.h"
#include "numsim/agent/method.h"
#include "numsim/numsim.h"

namespace {

using coordinated::Gain, coordinated::Imbalance;
using numsim::Inbox, numsim::Inboxes, numsim::Outbox, numsim::Outboxes, numsim::Price, numsim::Rate;

class Flow {
 public:
  // One object for the whole flow. With one path, its lanes are its periods.
  using Spec = numsim::FlowSpec;

  explicit Flow(const Spec& flow)
      : terms_(&flow.terms),
        bounds_(flow.arena.Make<double>(flow.lanes)),
        rates_(flow.arena.Make<double>(flow.lanes)) {}

  void Open(Inboxes<numsim::Opening> in) {
    for (size_t t = 0; t < in.size(); ++t) {
      bounds_[t] = std::min(terms_->max_rate[t], 2 * numsim::ReadRoute(in[t]).narrowest);
    }
  }

  void Answer(Inboxes<Price> in, Outboxes<Rate> out) {
    for (size_t t = 0; t < in.size(); ++t) {
      rates_[t] = std::min(bounds_[t], terms_->utility(t).Demand(in[t].Sum(&Price::price)));
      out[t].Send({rates_[t]});
    }
  }

  void WriteEstimate(numsim::FlowEstimate estimate) const {
    std::ranges::copy(rates_, estimate.rates.begin());
  }

 private:
  const numsim::FlowTerms* terms_;
  std::span<double> bounds_;
  std::span<double> rates_;
};

class Link {
 public:
  using Spec = numsim::LinkSpec;

  explicit Link(const Spec& link)
      : capacity_(link.capacity), price_(capacity_ > 0 ? 1 / capacity_ : 0) {}

  // What a step returns is its report to the coordinator.
  Imbalance Measure(Inbox<Rate> in) {
    imbalance_ = capacity_ > 0 ? in.Sum(&Rate::rate) / capacity_ - 1 : 0;
    return {std::abs(imbalance_)};
  }

  // A bare row is the coordinator's last order.
  void Update(const Gain& order, Outbox<Price> out) {
    price_ *= 1 + order.gain * imbalance_;
    out.Send({price_});
  }

  void WriteEstimate(numsim::Estimate estimate) const { estimate.value = price_; }

 private:
  double capacity_;
  double price_;
  double imbalance_ = 0;
};

struct Coordinator {
  // Takes the merged reports, and returns the order.
  Gain Decide(const Imbalance& links) const { return {0.5 / std::max(links.worst, 1.0)}; }
};

void Run(numsim::MethodContext& context) {
  numsim::AgentSet<Flow> flows(context);
  numsim::AgentSet<Link> links(context);
  numsim::CoordinatorHandle<Coordinator> coordinator(context);
  numsim::Certifier certifier(context);
  flows.Step<&Flow::Open>();
  do {
    flows.Step<&Flow::Answer>();
    links.Step<&Link::Measure>();
    coordinator.Consult<&Coordinator::Decide>();
    links.Step<&Link::Update>();
  } while (certifier.Continue(flows, links));
}

std::string Refuses(const numsim::Traits& problem, const numsim::pb::Algorithm& /*options*/) {
  const bool plain = problem.all_fair && !problem.multipath && !problem.contracts && !problem.delay;
  return plain ? "" : "anything but fair flows on one path";
}

}  // namespace

int main(int argc, char** argv) {
  return numsim::Main(argc, argv, {{.name = "coordinated", .run = Run, .refuses = Refuses}});
}
