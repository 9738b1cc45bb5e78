// A flow under projected gradient: it steps uphill, and takes the rates that the coordinator sends.
#pragma once

#include <algorithm>

#include "numsim/agent/spec.h"
#include "numsim/messages/central.rows.h"
#include "numsim/methods/lanes.h"

namespace numsim::gradient {

class Flow {
 public:
  using Spec = FlowSpec;

  // With a `fixed_step` of 0, each step is the inverse of the utility's curvature.
  Flow(const FlowSpec& flow, double fixed_step) : fixed_step_(fixed_step), lanes_(flow) {
    for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].rate = flow.warm_rates[i];
  }

  void Start(Inboxes<Opening> in) {
    lanes_.ReadRoutes(in);
    for (size_t period = 0; period < lanes_.periods(); ++period) {
      const double marginal = lanes_.GuessRates(period);
      for (Lane& lane : lanes_.paths(period)) {
        lane.longest_step = lane.guess > 0 ? kLongestMove * lane.route.narrowest / marginal : 0;
        lane.rate = lane.rate > 0 && lane.guess > 0 ? lane.rate : lane.guess;
      }
    }
  }

  void Climb(Upload<Wish> up) const {
    for (size_t period = 0; period < lanes_.periods(); ++period) {
      const Utility utility = lanes_.terms().utility(period);
      double total = 0;
      for (const Lane& lane : lanes_.paths(period)) total += lane.rate;
      const double marginal = utility.Marginal(total);
      const double flatness = Flatness(utility, total, marginal) / lanes_.terms().paths;
      for (const Lane& lane : lanes_.paths(period)) {
        Wish wish = {.max_rate = lanes_.terms().max_rate[period],
                     .paths = static_cast<double>(lanes_.terms().paths)};
        if (lane.guess > 0) {
          const double own_step = std::isfinite(flatness) ? flatness : lane.longest_step;
          wish.step = fixed_step_ > 0 ? fixed_step_ : own_step;
          wish.rate = lane.rate + wish.step * marginal;
          wish.least = fixed_step_ > 0
                           ? kLeastClassicRate * lane.guess
                           : std::max(kLeastShareKept * lane.rate, kLeastRate * lane.guess);
        }
        up.Send(wish);
      }
    }
  }

  void Accept(Download rates) {
    for (size_t i = 0; i < lanes_.size(); ++i) lanes_[i].rate = rates.values[i];
  }

  void WriteEstimate(FlowEstimate estimate) const { lanes_.WriteEstimate(estimate); }

 private:
  // In narrowest capacities. A utility without curvature would otherwise take an infinite step.
  static constexpr double kLongestMove = 10;
  // At rate 0 a fair utility has no gradient, so a rate keeps these shares of its first guess.
  static constexpr double kLeastClassicRate = 1e-6;
  static constexpr double kLeastRate = 1e-100;
  // A scaled step at most doubles a small rate, so one that fell further would take long to
  // recover.
  static constexpr double kLeastShareKept = 0.25;

  struct Lane {
    Route route;
    double guess = 0;
    double longest_step = 0;  // For a utility without curvature.
    double rate = kNan;
  };

  // The inverse curvature; of a class, summed over the members that have a share.
  static double Flatness(const Utility& utility, double rate, double marginal) {
    if (utility.size() == 1) return 1 / utility.part(0).Curvature(rate);
    double sum = 0;
    for (size_t i = 0; i < utility.size(); ++i) {
      const double share = utility.part(i).Demand(marginal);
      if (share > 0) sum += 1 / utility.part(i).Curvature(share);
    }
    return sum > 0 ? sum : kInfinity;
  }

  double fixed_step_;
  Lanes<Lane> lanes_;
};

}  // namespace numsim::gradient
