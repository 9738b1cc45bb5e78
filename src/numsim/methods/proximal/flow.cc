#include "numsim/methods/proximal/flow.h"

#include <algorithm>
#include <cmath>

#include "numsim/methods/proximal/split.h"

namespace numsim::proximal {
namespace {

// An asynchronous link may not have priced itself yet, and the step would then be infinite. So the
// route's scale counts as at least this share of what the flow would pay one link.
constexpr double kLeastResistance = 0.1;
// A hard contract that cannot be met raises its subsidy for as long as that lasts, up to this many
// times its first scale: far above any optimum, and far below overflow.
constexpr double kSubsidyCeiling = 1e20;
// Subsidies start at 0, and their scales at this share of what the flow would pay.
constexpr double kFirstSubsidyScale = 0.3;
// For its floor, a flow counts as wanting at most this many equal shares.
constexpr double kMostSharesWanted = 10;
// Most of a flow's several paths carry nothing, and it adds up their prices only this seldom.
constexpr uint32_t kRoundsPerIdleLook = 8;

}  // namespace

Flow::Flow(const FlowSpec& flow, const FixedSteps* fixed)
    : fixed_(fixed),
      lanes_(flow),
      subsidies_(flow.arena.Make<Subsidy>(flow.terms.contracts().size())),
      warm_(!flow.warm_rates.empty() && flow.warm_rates[0] >= 0) {
  for (size_t i = 0; i < flow.warm_rates.size(); ++i) lanes_[i].point = flow.warm_rates[i];
  for (size_t k = 0; k < flow.warm_subsidies.size(); ++k) {
    subsidies_[k].point = std::fmax(flow.warm_subsidies[k], 0);
  }
}

void Flow::Start(Inboxes<Opening> in, Outboxes<PullScale> out) {
  lanes_.ReadRoutes(in);
  Begin();
  if (warm_) ScaleForWarmRates();
  SendScales(out);
}

// The first guesses alone would take as long to unlearn as a cold start.
void Flow::ScaleForWarmRates() {
  for (size_t period = 0; period < lanes_.periods(); ++period) {
    double total = 0;
    for (const Lane& lane : lanes_.paths(period)) {
      if (lane.guess > 0) total += std::max(lane.point, kRateFloor * lane.guess);
    }
    for (Lane& lane : lanes_.paths(period)) {
      if (lane.guess == 0) continue;
      lane.marginal = WorthOf(lanes_.terms().utility(period), total) / total / lane.route.hops;
      lane.scale = lane.guess + lane.point + FloorOf(lane, total);
    }
  }
}

// A path whose scale dwarfed its narrowest link would all but freeze that link's price.
double Flow::FloorOf(const Lane& lane, double total) const {
  return std::min(kRateFloor * total / lanes_.terms().paths, kRateFloor * lane.route.narrowest);
}

void Flow::Update(Inboxes<Push> in, Outboxes<Pull> out) {
  const size_t paths = lanes_.terms().paths;
  const bool with_idle = paths == 1 || fixed_ != nullptr || rounds_ % kRoundsPerIdleLook == 0;
  const Move move = MoveInStep(fixed_, rounds_++);
  MoveRates([&](size_t lane) { return in[lane].Sum(&Push::price); }, move, with_idle);
  MoveSubsidies(move);
  for (size_t i = first_period_ * paths; i < end_period_ * paths; ++i) {
    out[i].Send({lanes_[i].pull});
  }
}

void Flow::SendNewScales(Outboxes<PullScale> out) {
  RescaleAll();
  rounds_ = 0;
  for (size_t i = 0; i < lanes_.size(); ++i) lanes_[i].point = lanes_[i].rate;
  for (Subsidy& subsidy : subsidies_) subsidy.point = subsidy.target;
  SendScales(out);
}

void Flow::SendScales(Outboxes<PullScale> out) const {
  for (size_t i = 0; i < lanes_.size(); ++i) out[i].Send({lanes_[i].scale, lanes_[i].marginal});
}

void Flow::HearScales(Inboxes<PushScale> in) {
  for (size_t i = 0; i < lanes_.size(); ++i) lanes_[i].resistance = in[i].Sum(&PushScale::scale);
  SetSteps();
}

void Flow::Tick(Inboxes<TimedPush> in, Outboxes<TimedPull> out) {
  bool changed = false;
  bool heard_all = true;
  double lag = 0;
  for (size_t i = 0; i < lanes_.size(); ++i) {
    const Route route = ReadRoute(in[i]);
    changed |= route.equal_share != lanes_[i].route.equal_share;
    lanes_[i].route = route;
    for (const TimedPush link : in[i]) {
      lag = std::max(lag, link.lag);
      heard_all &= link.sent > 0;
    }
  }
  // Paths that are down from the start show no change, but their contracts still need subsidies.
  if (changed || (heard_all && !begun_)) Begin();
  const Move move = MoveOnTimers(lag);
  if (begun_ && schedule_.DueOnTimers(move)) RescaleAll();
  for (size_t i = 0; i < lanes_.size(); ++i) {
    lanes_[i].resistance =
        std::max(in[i].Sum(&TimedPush::scale), kLeastResistance * lanes_[i].marginal);
  }
  SetSteps();
  MoveRates([&](size_t lane) { return in[lane].Sum(&TimedPush::price); }, move, true);
  MoveSubsidies(move);
  for (size_t i = 0; i < lanes_.size(); ++i) {
    double echo = kInfinity;
    for (const TimedPush link : in[i]) echo = std::min(echo, link.sent);
    out[i].Send({lanes_[i].pull, lanes_[i].scale, lanes_[i].marginal, echo, lanes_[i].worth});
  }
}

void Flow::WriteEstimate(FlowEstimate estimate) const {
  lanes_.WriteEstimate(estimate);
  for (size_t k = 0; k < subsidies_.size(); ++k) estimate.subsidies[k] = subsidies_[k].target;
}

void Flow::Begin() {
  begun_ = true;
  schedule_ = {};
  for (size_t period = 0; period < lanes_.periods(); ++period) {
    const double marginal = lanes_.GuessRates(period);
    for (Lane& lane : lanes_.paths(period)) {
      lane.marginal = marginal / lane.route.hops;
      lane.worth = lane.marginal * lane.guess;
      lane.scale = lane.guess;
      if (lane.guess > 0 && !(lane.point >= 0)) lane.point = lane.guess;
      lane.anchor = lane.point;
    }
  }
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    const double least = LeastMarginal(lanes_.terms().contracts()[k]);
    subsidies_[k].scale = subsidies_[k].point + kFirstSubsidyScale * least;
    subsidies_[k].anchor = subsidies_[k].point;
    subsidies_[k].ceiling = kSubsidyCeiling * least;
  }
}

double Flow::LeastMarginal(const Contract& contract) const {
  double least = kInfinity;
  for (size_t period = contract.first; period < contract.end(); ++period) {
    for (const Lane& lane : lanes_.paths(period)) {
      if (lane.scale > 0) {
        least = std::min(least, lane.marginal * lane.route.hops / contract.coefficient(period));
      }
    }
  }
  // A contract that nothing can serve still needs a subsidy that grows, to prove as much.
  return least < kInfinity ? least : contract.amount > 0 ? 1 / contract.amount : 0;
}

void Flow::RescaleAll() {
  for (size_t period = 0; period < lanes_.periods(); ++period) {
    const std::span<Lane> paths = lanes_.paths(period);
    double total = 0;
    double guess = 0;
    for (const Lane& lane : paths) {
      total += lane.rate;
      guess += lane.guess;
    }
    if (guess == 0) continue;
    const Utility utility = lanes_.terms().utility(period);
    // A flow that is priced out must still be able to come back.
    if (utility.Marginal(0) < kInfinity || total == 0) {
      total = std::max(total, kRateFloor * std::min(MostWanted(lanes_.terms(), period),
                                                    kMostSharesWanted * guess));
    }
    const double marginal = WorthOf(utility, total) / total;
    for (Lane& lane : paths) {
      if (lane.guess == 0) continue;
      lane.marginal = marginal / lane.route.hops;
      Rescale(lane.scale, SizeAfterMove(lane.rate, lane.anchor) + FloorOf(lane, total));
      lane.anchor = lane.rate;
    }
  }
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    Rescale(subsidies_[k].scale, SizeAfterMove(subsidies_[k].target, subsidies_[k].anchor) +
                                     kPriceFloor * LeastMarginal(lanes_.terms().contracts()[k]));
    subsidies_[k].anchor = subsidies_[k].target;
  }
}

void Flow::SetSteps() {
  const std::span<const Contract> contracts = lanes_.terms().contracts();
  first_period_ = end_period_ = 0;
  for (uint32_t period = 0; period < lanes_.periods(); ++period) {
    double subsidies = 0;
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      subsidies += contracts[k].coefficient(period) * subsidies_[k].scale;
    }
    for (Lane& lane : lanes_.paths(period)) {
      lane.step = lane.guess == 0     ? 0
                  : fixed_ != nullptr ? fixed_->rate_step
                                      : kRateStep * lane.scale / (lane.resistance + subsidies);
      if (lane.step == 0) {
        lane.rate = lane.pull = 0;
        continue;
      }
      if (end_period_ == 0) first_period_ = period;
      end_period_ = period + 1;
    }
  }
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    double delivered = 0;
    for (size_t period = contracts[k].first; period < contracts[k].end(); ++period) {
      for (const Lane& lane : lanes_.paths(period)) {
        delivered += contracts[k].coefficient(period) * lane.scale;
      }
    }
    subsidies_[k].step = fixed_ != nullptr ? fixed_->price_step
                                           : kPriceStep * subsidies_[k].scale /
                                                 (delivered > 0 ? delivered : contracts[k].amount);
  }
}

template <typename PriceOf>
void Flow::MoveRates(const PriceOf& price, const Move& move, bool with_idle) {
  const FlowTerms& terms = lanes_.terms();
  const double extrapolation = fixed_ != nullptr ? fixed_->extrapolation : 1;
  for (size_t period = first_period_; period < end_period_; ++period) {
    const std::span<Lane> paths = lanes_.paths(period);
    double subsidy = 0;
    for (size_t k = 0; k < subsidies_.size(); ++k) {
      subsidy += terms.contracts()[k].coefficient(period) * subsidies_[k].point;
    }
    double room = 0;
    for (size_t i = period * terms.paths; Lane & lane : paths) {
      const bool moves = lane.step > 0 && (with_idle || lane.point != 0 || lane.anchor != 0);
      if (moves) lane.centre = lane.point - lane.step * (price(i) - subsidy);
      lane.rate = moves ? 1 : 0;
      room += lane.route.narrowest;
      ++i;
    }
    ProxOverPathsInUse(terms.utility(period), std::min(terms.max_rate[period], 2 * room), paths);
    for (Lane& lane : paths) {
      lane.pull = 0;
      if (lane.step == 0) continue;
      lane.pull = lane.rate + extrapolation * (lane.rate - lane.point);
      lane.point = move.Next(lane.point, lane.rate, lane.anchor);
    }
  }
}

void Flow::MoveSubsidies(const Move& move) {
  for (size_t k = 0; k < subsidies_.size(); ++k) {
    const Contract& contract = lanes_.terms().contracts()[k];
    if (contract.amount == 0) continue;
    double delivered = 0;
    for (size_t period = contract.first; period < contract.end(); ++period) {
      for (const Lane& lane : lanes_.paths(period)) {
        delivered += contract.coefficient(period) * lane.pull;
      }
    }
    Subsidy& subsidy = subsidies_[k];
    subsidy.target = contract.MoveSubsidy(subsidy.point, subsidy.step, contract.amount - delivered);
    if (contract.kind == Contract::kHard) {
      subsidy.target = std::min(subsidy.target, subsidy.ceiling);
    }
    subsidy.point = move.Next(subsidy.point, subsidy.target, subsidy.anchor);
  }
}

}  // namespace numsim::proximal
