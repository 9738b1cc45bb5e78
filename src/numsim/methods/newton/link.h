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

  Link(const LinkSpec& link, const Settings& settings) : state_(link.arena.New<State>()) {
    state_->row.bound = link.capacity;
    state_->row.price.Set(settings.classic ? settings.initial_price : link.warm_price);
    state_->classic = settings.classic;
  }

  void LearnDelay(Inbox<DelayWeight> in) {
    row().delay = row().bound * in.Sum(&DelayWeight::delay_weight);
  }

  // Shares of the capacity, in proportion to what they are worth.
  void MakeOffer(Inbox<Stake> in, Outbox<Offer> out) {
    row().weight = in.Sum(&Stake::stake_per_link);
    out.Send({row().weight > 0 ? row().bound / in.Sum(&Stake::stake) : 0});
  }

  void StartClassic(Inbox<Stake> in) { row().weight = in.Sum(&Stake::stake) > 0 ? 1 : 0; }

  void Start(Inbox<Rate> in) {
    Constraint& own = row();
    if (own.weight == 0) return own.price.Set(0);
    const double load = in.Sum(&Rate::rate);
    if (state_->classic) {
      return own.slack.Set(std::max(own.bound - load, kClassicStartSlack * own.bound));
    }
    const double known_price = own.price.now;
    own.slack.Set(std::max(own.bound - load, kStartSlack * own.bound));
    own.price.Set(own.weight / own.bound + own.delay / Square(own.slack.now));
    own.weight *= own.slack.now / own.bound;
    if (known_price >= 0) own.Centre(load, known_price, own.bound);
  }

  void LearnMarginal(Inbox<LinkMarginal> in) {
    double least = kInfinity;
    for (const LinkMarginal flow : in) {
      if (flow.marginal > 0) least = std::min(least, flow.marginal);
    }
    state_->least_marginal = least < kInfinity ? least : 0;
  }

  Merit Measure(Inbox<Rate> in, const Stride& stride, Estimate estimate) {
    estimate.value = 0;
    if (row().weight == 0) return {.links = 1};
    state_->load = in.Sum(&Rate::rate);
    row().Try(stride);
    estimate.value = row().price.now;
    Merit merit = row().Measure(state_->load, state_->classic);
    if (stride.refining != 0) merit = PerWorth(merit, row().weight);
    merit.links = 1;
    merit.unsolved = state_->unsolved;
    return merit;
  }

  void Linearise(const Stride& stride) {
    if (row().weight == 0) return;
    if (state_->least_marginal > 0) {
      // Either the slack is to vanish beside the capacity, or the price beside what any flow pays.
      const double worth = (row().price.now + state_->least_marginal) * row().bound;
      row().weight *= StepTowards(worth, row().weight);
    }
    row().Linearise(state_->load, stride);
    give_ = row().give;
    room_ = row().room;
    price_ = row().price.now / (stride.refining != 0 ? row().weight : 1);
  }

 protected:
  bool classic() const { return state_->classic; }
  void Aim(double price_change) { row().Aim(price_change); }
  // For the next Measure to report: what the direction leaves of the equation below.
  void NoteResidual(double residual) { state_->unsolved = price_ * std::abs(residual); }

  // The link's equation: (change in load) - give * (change in price) = room.
  double give_ = 1;
  double room_ = 0;
  double price_ = 0;  // As it counts in the merit.

 private:
  // The classic start is inside the capacity, unless a flow's own bounds have moved it.
  static constexpr double kClassicStartSlack = 0.005;

  // What the solvers' rounds do not touch.
  struct State {
    Constraint row;
    double load = 0;
    double unsolved = 0;
    double least_marginal = 0;  // Of its flows, while refining.
    bool classic = false;
  };

  Constraint& row() { return state_->row; }

  State* state_;
};

}  // namespace numsim::newton
