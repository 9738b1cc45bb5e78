// Dual decomposition with one constant step, as in section 2 of Trichakis, Zymnis and Boyd,
// "Dynamic Network Utility Maximization with Delivery Contracts". It is gradient descent on the
// dual.
//
//   flow       rate = argmax U(rate) - rate * (its links' prices - its subsidies)
//   link       price <- max(0, price + step * (load - capacity))
//   contract   subsidy <- max(0, subsidy + step * (amount - delivered))
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/messages/dual.rows.h"

namespace numsim::dual {

class ClassicFlow {
 public:
  using Spec = FlowSpec;

  explicit ClassicFlow(const FlowSpec& flow)
      : terms_(&flow.terms),
        bounds_(flow.arena.Make<double>(flow.lanes)),
        rates_(flow.arena.Make<double>(flow.lanes)),
        subsidies_(flow.arena.Make<double>(flow.terms.contracts().size())) {
    for (size_t k = 0; k < flow.warm_subsidies.size(); ++k) {
      subsidies_[k] = std::fmax(flow.warm_subsidies[k], 0);
    }
  }

  Sensitivity Open(Inboxes<Opening> in) {
    Sensitivity own{0, 0, 0};
    for (size_t period = 0; period < rates_.size(); ++period) {
      const Route route = ReadRoute(in[period]);
      bounds_[period] = std::min(terms_->max_rate[period], 2 * route.narrowest);
      const Utility utility = terms_->utility(period);
      double slope = 0;
      for (size_t i = 0; i < utility.size() && bounds_[period] > 0; ++i) {
        slope += 1 / utility.part(i).Curvature(bounds_[period]);
      }
      double column = 0;
      for (const Contract& contract : terms_->contracts()) column += contract.coefficient(period);
      own.Merge({route.hops, column, slope});
    }
    for (const Contract& contract : terms_->contracts()) {
      own.Merge(
          {0, std::accumulate(contract.coefficients.begin(), contract.coefficients.end(), 0.0), 0});
    }
    return own;
  }

  void Answer(Inboxes<Price> in, const StepSize& size, Outboxes<Rate> out) {
    for (size_t period = 0; period < rates_.size(); ++period) {
      const double price = in[period].Sum(&Price::price) - terms_->Subsidy(period, subsidies_);
      rates_[period] = std::min(terms_->utility(period).Demand(price), bounds_[period]);
      out[period].Send({rates_[period]});
    }
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      const Contract& contract = terms_->contracts()[k];
      const double missing = contract.amount - terms_->Delivered(contract, rates_);
      subsidies_[k] = contract.MoveSubsidy(subsidies_[k], size.step, missing);
    }
  }

  void WriteEstimate(FlowEstimate estimate) const {
    std::copy(rates_.begin(), rates_.end(), estimate.rates.begin());
    std::copy(subsidies_.begin(), subsidies_.end(), estimate.subsidies.begin());
  }

 private:
  const FlowTerms* terms_;
  std::span<double> bounds_;
  std::span<double> rates_;
  std::span<double> subsidies_;
};

class ClassicLink {
 public:
  using Spec = LinkSpec;

  ClassicLink(const LinkSpec& link, double initial_price)
      : capacity_(link.capacity),
        ports_(static_cast<double>(link.ports)),
        price_(link.warm_price >= 0 ? link.warm_price : initial_price) {}

  Sensitivity Start(Outbox<Price> out) const {
    out.Send({price_});
    return {ports_, 0, 0};
  }

  void Update(Inbox<Rate> in, const StepSize& size, Outbox<Price> out) {
    price_ = std::max(0.0, price_ + size.step * (in.Sum(&Rate::rate) - capacity_));
    out.Send({price_});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price_; }

 private:
  double capacity_;
  double ports_;
  double price_;
};

class StepChooser {
 public:
  explicit StepChooser(double given) : given_(given) {}

  // Section 2.3: any step under 2 / K converges, where K bounds the dual's curvature.
  StepSize Choose(const Sensitivity& most) const {
    const double curvature =
        2 * (most.routing + most.contracts) * std::max(most.routing, most.contracts) * most.slope;
    return {given_ > 0 ? given_ : curvature > 0 ? kStepTimesCurvature / curvature : 1};
  }

 private:
  // Just inside the bound of 2, at which prices would swing for ever.
  static constexpr double kStepTimesCurvature = 1.99;

  double given_;
};

}  // namespace numsim::dual
