// A flow under the logarithmic rule: it answers the price of its path with its demand. For the
// utility weight * rate^(1 - alpha) / (1 - alpha) of Mo and Walrand, "Fair End-to-End Window-Based
// Congestion Control", that is
//
//   rate = (weight / price)^(1 / alpha)
#pragma once

#include <algorithm>

#include "numsim/agent/certificate/agent_terms.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/dual/digests.h"

namespace numsim::dual {

class FairFlow {
 public:
  using Spec = PathSpec;

  explicit FairFlow(const PathSpec& path) : curve_(path.terms.utility(path.period).part(0)) {
    curve_.width = path.terms.max_rate[path.period];
  }

  // At exactly the narrowest capacity, the bound would do the price's job and prices would never
  // settle. So it is twice that.
  void Bid(Inbox<Ceiling> in, Outbox<FairBid> out) {
    for (const Ceiling link : in) curve_.width = std::min(curve_.width, 2 * link.capacity);
    out.Send({curve_.width > 0 ? curve_.weight / static_cast<double>(in.size()) : 0, curve_.shape});
  }

  void Answer(Digest<Price> path, Outbox<Rate> out) {
    rate_ = Demand(path.price);
    out.Send({rate_});
  }

  // In a certified round, the answer waits for the verdict.
  Certificate Attest(Digest<Quote> path, Estimate estimate) {
    estimate.value = rate_;
    rate_ = Demand(path.price);
    return AttestPath(curve_, path, estimate.value);
  }
  void SendFeasible(Estimate estimate, Outbox<Rate> out) const { out.Send({estimate.value}); }
  FlowProof Prove(Digest<Charge> path, Estimate estimate, KeptEstimate kept, FlowTest test) const {
    return ProveCurve(curve_, estimate.value, kept.values[0], curve_.width, path, test);
  }
  void Resume(Outbox<Rate> out) const { out.Send({rate_}); }

  // Asynchronous. A silent link looks like one that is down, so the flow stops sending over it.
  void Tick(Inbox<TimedPrice> in, Outbox<TimedRate> out) {
    double narrowest = kInfinity;
    for (const TimedPrice link : in) narrowest = std::min(narrowest, link.capacity);
    const auto hops = static_cast<double>(in.size());
    rate_ = std::min(Demand(in.Sum(&TimedPrice::price)), 2 * narrowest);
    out.Send({rate_, rate_ > 0 ? curve_.weight / hops : 0, curve_.shape,
              in.Sum(&TimedPrice::sent) / hops});
  }
  void WriteEstimate(Estimate estimate) const { estimate.value = rate_; }

 private:
  double Demand(double price) const {
    const double ratio = curve_.weight / price;
    return std::min(curve_.shape == 1 ? ratio : Pow(ratio, 1 / curve_.shape), curve_.width);
  }

  Curve curve_;
  double rate_ = 0;
};

}  // namespace numsim::dual
