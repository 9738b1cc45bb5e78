// A flow under projected gradient: it steps uphill, and takes the rates that the coordinator deals.
#pragma once

#include <algorithm>
#include <span>

#include "numsim/agent/brief.h"
#include "numsim/messages/central.rows.h"
#include "numsim/methods/central/first_round.h"

namespace numsim::gradient {

class Flow {
 public:
  using Brief = FlowBrief;

  // With a `fixed_step` of 0, each step is the inverse of the utility's curvature.
  Flow(const FlowBrief& flow, double fixed_step)
      : terms_(&flow.terms), fixed_step_(fixed_step), lanes_(flow.arena.Make<Lane>(flow.lanes)) {
    for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].rate = flow.warm_rates[i];
  }

  void Start(Inboxes<Opening> in) {
    for (size_t period = 0; period * terms_->paths < lanes_.size(); ++period) {
      const double marginal = central::GuessRates(*terms_, period, in, paths(period));
      for (Lane& lane : paths(period)) {
        lane.longest_step = lane.guess > 0 ? 10 * lane.route.narrowest / marginal : 0;
        lane.rate = lane.rate > 0 && lane.guess > 0 ? lane.rate : lane.guess;
      }
    }
  }

  void Climb(Upload<Wish> up) const {
    for (size_t period = 0; period * terms_->paths < lanes_.size(); ++period) {
      const Utility utility = terms_->utility(period);
      double total = 0;
      for (const Lane& lane : paths(period)) total += lane.rate;
      const double marginal = utility.Marginal(total);
      const double flatness = Flatness(utility, total, marginal) / terms_->paths;
      for (const Lane& lane : paths(period)) {
        Wish wish = {.max_rate = terms_->max_rate[period],
                     .paths = static_cast<double>(terms_->paths)};
        if (lane.guess > 0) {
          const double own_step = std::isfinite(flatness) ? flatness : lane.longest_step;
          wish.step = fixed_step_ > 0 ? fixed_step_ : own_step;
          wish.rate = lane.rate + wish.step * marginal;
          // At rate 0, a fair utility has no gradient.
          wish.least =
              fixed_step_ > 0 ? 1e-6 * lane.guess : std::max(0.25 * lane.rate, 1e-100 * lane.guess);
        }
        up.Send(wish);
      }
    }
  }

  void Accept(Download rates) {
    for (size_t i = 0; i < lanes_.size(); ++i) lanes_[i].rate = rates.values[i];
  }

  void PutForward(FlowClaim claim) const {
    for (size_t i = 0; i < lanes_.size(); ++i) claim.rates[i] = lanes_[i].rate;
  }

 private:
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

  std::span<Lane> paths(size_t period) const {
    return lanes_.subspan(period * terms_->paths, terms_->paths);
  }

  const FlowTerms* terms_;
  double fixed_step_;
  std::span<Lane> lanes_;
};

}  // namespace numsim::gradient
