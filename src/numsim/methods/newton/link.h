// A link in the interior-point method. Each solver of the Newton system extends it.
#pragma once

#include <algorithm>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/methods/newton/barrier.h"

namespace numsim::newton {

class Link {
 public:
  using Spec = LinkSpec;

  Link(const LinkSpec& link, const pb::Algorithm& options) : state_(link.arena.New<State>()) {
    state_->capacity.bound = link.capacity;
    state_->capacity.price.Set(options.classic() ? InitialPrice(options) : link.warm_price);
  }

  void LearnDelay(Inbox<DelayWeight> in) {
    own().delay = own().bound * in.Sum(&DelayWeight::delay_weight);
  }

  // Shares of the capacity, in proportion to what they are worth.
  void MakeOffer(Inbox<Stake> in, Outbox<Offer> out) {
    own().weight = in.Sum(&Stake::stake_per_link);
    out.Send({own().weight > 0 ? own().bound / in.Sum(&Stake::stake) : 0});
  }

  void StartClassic(Inbox<Stake> in) { own().weight = in.Sum(&Stake::stake) > 0 ? 1 : 0; }

  void Start(Inbox<Rate> in, AlgorithmOptions options) {
    Inequality& row = own();
    if (row.weight == 0) return row.price.Set(0);
    const double load = in.Sum(&Rate::rate);
    if (options.algorithm.classic()) {
      return row.slack.Set(std::max(row.bound - load, kClassicStartSlack * row.bound));
    }
    const double known_price = row.price.now;
    row.slack.Set(std::max(row.bound - load, kStartSlack * row.bound));
    row.price.Set(row.weight / row.bound + row.delay / Square(row.slack.now));
    row.weight *= row.slack.now / row.bound;
    if (known_price >= 0) row.Centre(load, known_price, row.bound);
  }

  Merit Measure(Inbox<Rate> in, const Stride& stride, AlgorithmOptions options, Estimate estimate) {
    estimate.value = 0;
    if (own().weight == 0) return {.links = 1};
    state_->load = in.Sum(&Rate::rate);
    own().Try(stride);
    estimate.value = own().price.now;
    Merit merit = own().Measure(state_->load, options.algorithm.classic());
    if (stride.refining != 0) merit = PerWorth(merit, own().weight);
    merit.links = 1;
    merit.unsolved = state_->unsolved;
    return merit;
  }

  void Linearise(Inbox<LinkMarginal> marginals, const Stride& stride) {
    if (own().weight == 0) return;
    if (stride.refining != 0) FollowWorth(marginals);
    row_ = own().Linearised(state_->load, stride);
  }

 protected:
  void Aim(double price_change) { own().AimAlong(row_, price_change); }

  // The price at which the link was linearised, as it counts in the merit.
  double PriceInMerit(const Stride& stride) const {
    const Inequality& row = state_->capacity;
    return row.price.base / (stride.refining != 0 && row.weight > 0 ? row.weight : 1);
  }

  // For the next Measure to report: what the direction leaves of the link's row.
  void NoteResidual(double residual, const Stride& stride) {
    state_->unsolved = PriceInMerit(stride) * std::abs(residual);
  }

  LinearRow row_;

 private:
  // The classic start is inside the capacity, unless a flow's own bounds have moved it.
  static constexpr double kClassicStartSlack = 0.005;

  // What the solvers' rounds do not touch.
  struct State {
    Inequality capacity;
    double load = 0;
    double unsolved = 0;
  };

  Inequality& own() { return state_->capacity; }

  // Either the slack is to vanish beside the capacity, or the price beside what any flow pays.
  void FollowWorth(Inbox<LinkMarginal> marginals) {
    double least = kInfinity;
    for (const LinkMarginal flow : marginals) {
      if (flow.marginal > 0) least = std::min(least, flow.marginal);
    }
    if (least == kInfinity) return;
    own().weight *= StepTowards((own().price.now + least) * own().bound, own().weight);
  }

  State* state_;
};

}  // namespace numsim::newton
