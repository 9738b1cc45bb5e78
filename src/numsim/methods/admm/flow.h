// A flow in ADMM. It keeps a centre per lane: the coordinator's copy of its rate, less the scaled
// multiplier of their difference.
#pragma once

#include "numsim/agent/spec.h"
#include "numsim/messages/central.rows.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/admm/settings.h"
#include "numsim/methods/lanes.h"
#include "numsim/methods/proximal/split.h"

namespace numsim::admm {

class Flow {
 public:
  using Spec = FlowSpec;

  Flow(const FlowSpec& flow, const Settings* settings)
      : settings_(settings), address_(flow.address), lanes_(flow) {
    for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].rate = flow.warm_rates[i];
  }

  void Bid(Inboxes<Opening> in, Outboxes<numsim::Bid> out) {
    lanes_.ReadRoutes(in);
    for (size_t period = 0, i = 0; i < lanes_.size(); ++period) {
      const double marginal = lanes_.GuessRates(period);
      for (const Lane& lane : lanes_.paths(period)) {
        out[i++].Send({marginal * lane.guess / lane.route.hops});
      }
    }
  }

  // Each step is a rate over a price, so it suits any unit.
  void Start(Inboxes<Price> in, Upload<Coupling> up) {
    for (size_t i = 0; i < lanes_.size(); ++i) {
      Lane& lane = lanes_[i];
      if (lane.guess == 0) continue;
      const double price = in[i].Sum(&Price::price);
      lane.step = settings_->Step(kRateStep * lane.guess / price);
      lane.centre =
          settings_->classic ? 0 : (lane.rate >= 0 ? lane.rate : lane.guess) - lane.step * price;
      lane.sizer.Start(lane.guess, price, lane.centre + lane.step * price, -price);
      SendStep(i, up);
    }
  }

  void Resize(Upload<Coupling> up) {
    Answer();
    for (size_t i = 0; i < lanes_.size(); ++i) {
      Lane& lane = lanes_[i];
      if (lane.guess == 0) continue;
      lane.sizer.Resize(lane.rate, lane.centre, lane.step);
      SendStep(i, up);
    }
  }

  void Propose(Outboxes<Reflection> out) {
    Answer();
    for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({2 * lanes_[i].rate - lanes_[i].centre});
  }

  void Correct(Inboxes<Price> in) {
    for (size_t i = 0; i < lanes_.size(); ++i) {
      Lane& lane = lanes_[i];
      const double copy = 2 * lane.rate - lane.centre - lane.step * in[i].Sum(&Price::price);
      lane.centre += settings_->relaxation() * (copy - lane.rate);
    }
  }

  void WriteEstimate(FlowEstimate estimate) const { lanes_.WriteEstimate(estimate); }

 private:
  struct Lane {
    Route route;
    double guess = 0;
    double step = 0;
    double centre = 0;
    double rate = kNan;
    StepSizer sizer;
  };

  void Answer() {
    for (size_t period = 0; period < lanes_.periods(); ++period) {
      ProxOverPaths(lanes_.terms().utility(period), lanes_.terms().max_rate[period],
                    lanes_.paths(period));
    }
  }

  void SendStep(size_t lane, Upload<Coupling>& up) const {
    const double address = address_ + static_cast<double>(lane);
    up.Send({address, address, lanes_[lane].step});
  }

  const Settings* settings_;
  double address_;
  Lanes<Lane> lanes_;
};

}  // namespace numsim::admm
