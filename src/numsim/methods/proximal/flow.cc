#include "numsim/methods/proximal/flow.h"

#include <algorithm>
#include <cmath>

#include "numsim/methods/first_guess.h"
#include "numsim/methods/proximal/split.h"

namespace numsim::proximal {

Flow::Flow(const FlowBrief& flow, const FixedSteps* fixed)
    : terms_(&flow.terms),
      fixed_(fixed),
      lanes_(flow.arena.Make<Lane>(flow.lanes)),
      subsidies_(flow.arena.Make<Subsidy>(flow.terms.contracts().size())) {
  for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].point = flow.warm_rates[i];
  for (size_t k = 0; k < flow.warm_subsidies.size(); ++k) {
    subsidies_[k].point = std::fmax(flow.warm_subsidies[k], 0);
  }
}

void Flow::Start(Inboxes<Opening> in, Outboxes<Bid> out) {
  for (size_t i = 0; i < lanes_.size(); ++i) lanes_[i].route = ReadRoute(in[i]);
  Begin();
  for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({lanes_[i].worth});
}

void Flow::Update(Inboxes<Push> in, Outboxes<Pull> out) {
  for (size_t i = 0; i < lanes_.size(); ++i) {
    lanes_[i].heard = {in[i].Sum(&Push::price), in[i].Sum(&Push::scale)};
  }
  const double relaxation = fixed_ != nullptr ? 1 : Relaxation(0);
  MoveRates(relaxation);
  MoveSubsidies(relaxation);
  for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({lanes_[i].pull, lanes_[i].scale.value()});
}

void Flow::Tick(Inboxes<TimedPush> in, Outboxes<TimedPull> out) {
  bool changed = false;
  double lag = 0;
  for (size_t i = 0; i < lanes_.size(); ++i) {
    const Route route = ReadRoute(in[i]);
    changed |= route.equal_share != lanes_[i].route.equal_share;
    lanes_[i].route = route;
    lanes_[i].heard = {in[i].Sum(&TimedPush::price), in[i].Sum(&TimedPush::scale)};
    for (const TimedPush link : in[i]) lag = std::max(lag, link.lag);
  }
  if (changed) Begin();
  MoveRates(Relaxation(lag));
  MoveSubsidies(Relaxation(lag));
  for (size_t i = 0; i < lanes_.size(); ++i) {
    double echo = kInfinity;
    for (const TimedPush link : in[i]) echo = std::min(echo, link.sent);
    out[i].Send({lanes_[i].pull, lanes_[i].scale.value(), lanes_[i].worth, echo});
  }
}

void Flow::PutForward(FlowClaim claim) const {
  for (size_t i = 0; i < lanes_.size(); ++i) claim.rates[i] = lanes_[i].rate;
  for (size_t k = 0; k < subsidies_.size(); ++k) claim.subsidies[k] = subsidies_[k].target;
}

// The first guess is an equal share of each path's tightest link.
void Flow::Begin() {
  rounds_ = 0;
  for (size_t period = 0; period * terms_->paths < lanes_.size(); ++period) {
    const double most = Appetite(*terms_, period) / terms_->paths;
    double total = 0;
    for (const Lane& lane : paths(period)) total += std::min(lane.route.equal_share, most);
    const double marginal = total > 0 ? WorthOf(terms_->utility(period), total) / total : 0;
    for (Lane& lane : paths(period)) {
      const double guess = std::min(lane.route.equal_share, most);
      lane.worth = marginal * guess / lane.route.hops;
      lane.scale.Start(guess, 0.1 * guess);
      if (guess > 0 && !(lane.point >= 0)) lane.point = guess;
    }
  }
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    const Contract& contract = terms_->contracts()[k];
    double worth = 0;
    double delivered = 0;
    for (size_t period = contract.first; period < contract.end(); ++period) {
      for (const Lane& lane : paths(period)) {
        if (contract.coefficient(period) > 0) worth += lane.worth * lane.route.hops;
        delivered += contract.coefficient(period) * lane.scale.value();
      }
    }
    // A contract that nothing can serve still needs a subsidy that grows, to prove as much.
    const double guess = delivered > 0         ? worth / delivered
                         : contract.amount > 0 ? 1 / contract.amount
                                               : 0;
    subsidies_[k].scale.Start(0, 0.3 * guess);
  }
}

void Flow::MoveRates(double relaxation) {
  for (size_t period = 0; period * terms_->paths < lanes_.size(); ++period) {
    Push subsidy;
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      const double coefficient = terms_->contracts()[k].coefficient(period);
      subsidy.price += coefficient * subsidies_[k].point;
      subsidy.scale += coefficient * subsidies_[k].scale.value();
    }
    double room = 0;
    for (Lane& lane : paths(period)) {
      // An asynchronous link may not have priced itself yet.
      const double resistance = std::max(lane.heard.scale, 0.1 * lane.worth / lane.route.narrowest);
      lane.step = lane.worth == 0     ? 0
                  : fixed_ != nullptr ? fixed_->rate_step
                                      : 0.5 * lane.scale.value() / (resistance + subsidy.scale);
      lane.centre = lane.point - lane.step * (lane.heard.price - subsidy.price);
      room += lane.route.narrowest;
    }
    ProxOverPaths(terms_->utility(period), std::min(terms_->max_rate[period], 2 * room),
                  paths(period));
    for (Lane& lane : paths(period)) {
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
    const Contract& contract = terms_->contracts()[k];
    Subsidy& subsidy = subsidies_[k];
    Pull delivered;
    for (size_t period = contract.first; period < contract.end(); ++period) {
      for (const Lane& lane : paths(period)) {
        delivered.rate += contract.coefficient(period) * lane.pull;
        delivered.scale += contract.coefficient(period) * lane.scale.value();
      }
    }
    if (contract.amount == 0) continue;
    const double step =
        fixed_ != nullptr
            ? fixed_->price_step
            : 2 * subsidy.scale.value() / (delivered.scale > 0 ? delivered.scale : contract.amount);
    subsidy.target = contract.MoveSubsidy(subsidy.point, step, contract.amount - delivered.rate);
    subsidy.point += relaxation * (subsidy.target - subsidy.point);
    subsidy.scale.Follow(subsidy.target, rounds_);
  }
  ++rounds_;
}

}  // namespace numsim::proximal
