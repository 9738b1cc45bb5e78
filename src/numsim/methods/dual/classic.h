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

  Sensitivity Open(Inboxes<Opening> in) { return OpenOnTimers(in, {0}); }

  // The step must also suit a flow that has not joined, or whose link is down. Such a flow finds a
  // capacity of 0, and reckons with the widest link instead.
  Sensitivity OpenOnTimers(Inboxes<Opening> in, const WidestLink& widest) {
    Sensitivity own{0, 0, 0};
    for (size_t period = 0; period < rates_.size(); ++period) {
      const Route route = ReadRoute(in[period]);
      SetBound(period, route.narrowest > 0 ? route.narrowest : widest.capacity);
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
      out[period].Send({SetRate(period, in[period].Sum(&Price::price))});
    }
    MoveSubsidies(size.step);
  }

  void WriteEstimate(FlowEstimate estimate) const {
    std::copy(rates_.begin(), rates_.end(), estimate.rates.begin());
    std::copy(subsidies_.begin(), subsidies_.end(), estimate.subsidies.begin());
  }

 protected:
  void SetBound(size_t period, double narrowest) {
    bounds_[period] = std::min(terms_->max_rate[period], 2 * narrowest);
  }

  double SetRate(size_t period, double price) {
    return rates_[period] =
               std::min(terms_->utility(period).Demand(price - terms_->Subsidy(period, subsidies_)),
                        bounds_[period]);
  }

  void MoveSubsidies(double step) {
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      const Contract& contract = terms_->contracts()[k];
      subsidies_[k] = contract.MoveSubsidy(subsidies_[k], step,
                                           contract.amount - terms_->Delivered(contract, rates_));
    }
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

  WidestLink TellCapacity() const { return {capacity_}; }

  // In place of a certifier's, which on timers comes later.
  Sensitivity Open(Outbox<Opening> out) const {
    out.Send(OpeningOf(capacity_, static_cast<size_t>(ports_)));
    return {ports_, 0, 0};
  }

  Sensitivity Start(Outbox<Price> out) const {
    out.Send({price_});
    return {ports_, 0, 0};
  }

  void Update(Inbox<Rate> in, const StepSize& size, Outbox<Price> out) {
    out.Send({MovePrice(size.step, in.Sum(&Rate::rate) - capacity_)});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price_; }

 protected:
  double MovePrice(double step, double excess) {
    return price_ = std::max(0.0, price_ + step * excess);
  }

 private:
  double capacity_;
  double ports_;
  double price_;
};

// The same two on their own timers. Nothing adapts the step to the delay, so with a round trip of T
// seconds a link's price swings once
//
//   step / interval * (the fall of its load per unit of price) * T > pi / 2
class TimedClassicFlow : public ClassicFlow {
 public:
  TimedClassicFlow(const FlowSpec& flow, double step) : ClassicFlow(flow), step_(step) {}

  // A silent link looks like one that is down, so the flow stops sending over it.
  void Tick(Inboxes<TimedPrice> in, Outboxes<TimedDemand> out) {
    bool informed = true;
    for (size_t period = 0; period < in.size(); ++period) {
      double narrowest = kInfinity;
      for (const TimedPrice link : in[period]) {
        narrowest = std::min(narrowest, link.capacity);
        informed &= link.sent > 0;
      }
      SetBound(period, narrowest);
      out[period].Send({SetRate(period, in[period].Sum(&TimedPrice::price)), informed ? 1.0 : 0.0});
    }
    if (informed) MoveSubsidies(step_);
  }

 private:
  double step_;
};

class TimedClassicLink : public ClassicLink {
 public:
  TimedClassicLink(const LinkSpec& link, double initial_price, double step)
      : ClassicLink(link, initial_price), step_(step), answered_(link.ports == 0) {}

  // Until a flow has answered, a load of 0 says nothing of the price.
  void Tick(Inbox<TimedDemand> in, Now now, LinkCapacity sensed, Outbox<TimedPrice> out) {
    answered_ |= in.Sum(&TimedDemand::informed) > 0 || now.intervals > kMostIntervalsUnanswered;
    const double price =
        MovePrice(answered_ ? step_ : 0, in.Sum(&TimedDemand::rate) - sensed.capacity);
    out.Send({price, sensed.capacity, now.intervals});
  }

 private:
  // Its flows may all be away, and the first price would then stand in the way of a certificate.
  static constexpr double kMostIntervalsUnanswered = 1000;

  double step_;
  bool answered_;
};

class StepChooser {
 public:
  explicit StepChooser(double given) : given_(given) {}

  WidestLink PassOn(const WidestLink& widest) const { return widest; }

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
