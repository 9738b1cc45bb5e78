#include "numsim/methods/proximal/flow.h"

#include <algorithm>
#include <cmath>

#include "numsim/methods/proximal/split.h"

namespace numsim::proximal {
namespace {

// An asynchronous link may not have priced itself yet, and the step would then be infinite. So the
// route's mean price counts as at least this share of the flow's own first guess.
constexpr double kLeastResistance = 0.1;

}  // namespace

Flow::Flow(const FlowSpec& flow, const FixedSteps* fixed)
    : fixed_(fixed),
      lanes_(flow),
      subsidies_(flow.arena.Make<Subsidy>(flow.terms.contracts().size())) {
  for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].point = flow.warm_rates[i];
  for (size_t k = 0; k < flow.warm_subsidies.size(); ++k) {
    subsidies_[k].point = std::fmax(flow.warm_subsidies[k], 0);
  }
}

void Flow::Start(Inboxes<Opening> in, Outboxes<Bid> out) {
  lanes_.ReadRoutes(in);
  Begin();
  for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({lanes_[i].worth});
}

void Flow::Update(Inboxes<Push> in, Outboxes<Pull> out) {
  for (size_t i = 0; i < lanes_.size(); ++i) {
    lanes_[i].heard = {in[i].Sum(&Push::price), in[i].Sum(&Push::scale)};
  }
  const double relaxation = Relaxation(fixed_);
  MoveRates(relaxation);
  MoveSubsidies(relaxation);
  for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({lanes_[i].pull, lanes_[i].scale.value()});
}

void Flow::Tick(Inboxes<TimedPush> in, Outboxes<TimedPull> out) {
  bool changed = false;
  bool heard_all = true;
  double lag = 0;
  for (size_t i = 0; i < lanes_.size(); ++i) {
    const Route route = ReadRoute(in[i]);
    changed |= route.equal_share != lanes_[i].route.equal_share;
    lanes_[i].route = route;
    lanes_[i].heard = {in[i].Sum(&TimedPush::price), in[i].Sum(&TimedPush::scale)};
    for (const TimedPush link : in[i]) {
      lag = std::max(lag, link.lag);
      heard_all &= link.sent > 0;
    }
  }
  // Paths that are down from the start show no change, but their contracts still need subsidies.
  if (changed || (heard_all && !begun_)) Begin();
  MoveRates(TimedRelaxation(lag));
  MoveSubsidies(TimedRelaxation(lag));
  for (size_t i = 0; i < lanes_.size(); ++i) {
    double echo = kInfinity;
    for (const TimedPush link : in[i]) echo = std::min(echo, link.sent);
    out[i].Send({lanes_[i].pull, lanes_[i].scale.value(), lanes_[i].worth, echo});
  }
}

void Flow::WriteEstimate(FlowEstimate estimate) const {
  lanes_.WriteEstimate(estimate);
  for (size_t k = 0; k < subsidies_.size(); ++k) estimate.subsidies[k] = subsidies_[k].target;
}

void Flow::Begin() {
  begun_ = true;
  rounds_ = 0;
  for (size_t period = 0; period < lanes_.periods(); ++period) {
    const double marginal = lanes_.GuessRates(period);
    for (Lane& lane : lanes_.paths(period)) {
      lane.worth = marginal * lane.guess / lane.route.hops;
      lane.scale.Start(lane.guess, kRateFloor * lane.guess);
      if (lane.guess > 0 && !(lane.point >= 0)) lane.point = lane.guess;
    }
  }
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    const Contract& contract = lanes_.terms().contracts()[k];
    double worth = 0;
    double delivered = 0;
    for (size_t period = contract.first; period < contract.end(); ++period) {
      for (const Lane& lane : lanes_.paths(period)) {
        if (contract.coefficient(period) > 0) worth += lane.worth * lane.route.hops;
        delivered += contract.coefficient(period) * lane.scale.value();
      }
    }
    // A contract that nothing can serve still needs a subsidy that grows, to prove as much.
    const double guess = delivered > 0         ? worth / delivered
                         : contract.amount > 0 ? 1 / contract.amount
                                               : 0;
    subsidies_[k].scale.Start(subsidies_[k].point, kPriceFloor * guess);
  }
}

void Flow::MoveRates(double relaxation) {
  for (size_t period = 0; period < lanes_.periods(); ++period) {
    Push subsidy;
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      const double coefficient = lanes_.terms().contracts()[k].coefficient(period);
      subsidy.price += coefficient * subsidies_[k].point;
      subsidy.scale += coefficient * subsidies_[k].scale.value();
    }
    double room = 0;
    for (Lane& lane : lanes_.paths(period)) {
      const double resistance =
          std::max(lane.heard.scale, kLeastResistance * lane.worth / lane.route.narrowest);
      lane.step = lane.worth == 0 ? 0
                  : fixed_ != nullptr
                      ? fixed_->rate_step
                      : kRateStep * lane.scale.value() / (resistance + subsidy.scale);
      lane.centre = lane.point - lane.step * (lane.heard.price - subsidy.price);
      room += lane.route.narrowest;
    }
    ProxOverPaths(lanes_.terms().utility(period),
                  std::min(lanes_.terms().max_rate[period], 2 * room), lanes_.paths(period));
    for (Lane& lane : lanes_.paths(period)) {
      lane.pull = 0;
      if (lane.step == 0) continue;
      const double move = lane.rate - lane.point;
      lane.pull = lane.rate + (fixed_ != nullptr ? fixed_->extrapolation : 1) * move;
      lane.point += relaxation * move;
      lane.scale.Follow(lane.rate, rounds_);
    }
  }
}

void Flow::MoveSubsidies(double relaxation) {
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    const Contract& contract = lanes_.terms().contracts()[k];
    Subsidy& subsidy = subsidies_[k];
    Pull delivered;
    for (size_t period = contract.first; period < contract.end(); ++period) {
      for (const Lane& lane : lanes_.paths(period)) {
        delivered.rate += contract.coefficient(period) * lane.pull;
        delivered.scale += contract.coefficient(period) * lane.scale.value();
      }
    }
    if (contract.amount == 0) continue;
    const double step = fixed_ != nullptr
                            ? fixed_->price_step
                            : kPriceStep * subsidy.scale.value() /
                                  (delivered.scale > 0 ? delivered.scale : contract.amount);
    subsidy.target = contract.MoveSubsidy(subsidy.point, step, contract.amount - delivered.rate);
    // A hard contract that cannot be met raises its subsidy for as long as that lasts.
    if (contract.kind == Contract::kHard) {
      subsidy.target = std::min(subsidy.target, subsidy.scale.ceiling());
    }
    subsidy.point += relaxation * (subsidy.target - subsidy.point);
    subsidy.scale.Follow(subsidy.target, rounds_);
  }
  ++rounds_;
}

}  // namespace numsim::proximal
