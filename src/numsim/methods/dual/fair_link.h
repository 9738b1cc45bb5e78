// A link under the logarithmic rule. If its price were the only one, multiplying it by
// (load / capacity)^alpha would fill the link exactly. Mostly it is one of several, and has
// less effect. So the link takes somewhat more than that step, in logarithms, where no unit
// matters, and repeats part of its last move. Any gain below 2 is stable.
//
//   push = gain * ln(load / capacity)
//   velocity <- push + momentum * velocity, held to -1..1; a velocity against the push is dropped
//   price <- price * exp(alpha * velocity)
//
// The momentum is that of Polyak, "Some Methods of Speeding Up the Convergence of Iteration
// Methods".
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/agent/certificate/agent_terms.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/dual/clearing_price.h"
#include "numsim/methods/dual/digests.h"
#include "numsim/scenario.pb.h"

namespace numsim::dual {

// The rule itself, which both kinds of link follow.
struct LogarithmicPrice {
  // Both ratios are Padé approximants: of ln(load / capacity), and of exp(velocity).
  void Move(double load, double capacity, double gain, float momentum) {
    constexpr double kAgainstZeroOverZero = 1e-300;
    const double excess = 2 * (load - capacity) / (load + capacity + kAgainstZeroOverZero);
    const double push = gain * excess;
    // The last move counts only if it went the same way. A branch here would be unpredictable.
    const double carried = 0.5 * (velocity + std::copysign(velocity, push));
    const double wanted = push + momentum * carried;
    velocity = 0.5 * (std::abs(wanted + 1) - std::abs(wanted - 1));  // Held to -1..1.
    value = std::max(value * Pow((2 + velocity) / (2 - velocity), alpha), floor);
  }

  double value;
  double floor = 0;  // A price of 0 could never rise again.
  double velocity = 0;
  float alpha = 1;  // The least among the link's flows, which move the most.
  // As AttestLink last found it. Here it takes no room of its own in a link's state.
  float checked_excess = 0;
};

class FairLink {
 public:
  using Spec = LinkSpec;

  explicit FairLink(const LinkSpec& link) : capacity_(link.capacity), price_{link.warm_price} {}

  void Open(Outbox<Ceiling> out) const { out.Send({capacity_}); }

  void Start(Inbox<FairBid> in, Tolerance tolerance, Outbox<Price> out) {
    const auto [cold, alpha, least] = ClearingPrice(in, capacity_);
    const bool warm = cold > 0 && price_.value >= 0;
    price_.value = warm ? std::max(price_.value, kLeastWarmPrice * tolerance.gap * least) : cold;
    price_.floor = tolerance.gap * (kFloor * least);
    if (cold > 0) price_.alpha = static_cast<float>(alpha);
    out.Send({price_.value});
  }

  void Update(Digest<Rate> load, AlgorithmOptions options, Outbox<Price> out) {
    Move(load.rate, options.algorithm);
    out.Send({price_.value});
  }

  Certificate Attest(Digest<Rate> load, AlgorithmOptions options, Estimate estimate,
                     Outbox<Quote> out) {
    Move(load.rate, options.algorithm);
    estimate.value = price_.value;
    return AttestLink(capacity_, load.rate, price_.value, 0, out, price_.checked_excess);
  }

  void SendCharge(Inbox<Rate> in, Outbox<Charge> out) const {
    out.Send(ChargeOf(capacity_, in.Sum(&Rate::rate), price_.value, 0, price_.checked_excess));
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price_.value; }

 private:
  // Both are multiples of the tolerance times the least that a flow's rate can be worth. The floor
  // adds nothing that matters to any flow's gap. A warm price that was any lower would take many
  // rounds to rise.
  static constexpr double kFloor = 1e-8;
  static constexpr double kLeastWarmPrice = 0.1;

  void Move(double load, const pb::Algorithm& options) {
    price_.Move(load, capacity_, options.link_gain(), static_cast<float>(options.momentum()));
  }

  double capacity_;
  LogarithmicPrice price_;
};

// The same link on its own timer. It has no momentum, and lowers its gain as the rates grow stale:
// with a lag of D intervals, a gain above about 1 / (1 + 2 D) makes prices swing.
class TimedFairLink {
 public:
  using Spec = LinkSpec;

  explicit TimedFairLink(const LinkSpec& link)
      : capacity_(link.capacity), price_{link.warm_price > 0 ? link.warm_price : 0} {}

  void Tick(Inbox<TimedRate> in, Now now, LinkCapacity sensed, Tolerance tolerance,
            Outbox<TimedPrice> out) {
    double load = 0;
    double age = 0;
    for (const TimedRate flow : in) {
      load += flow.rate;
      age += flow.rate * (now.intervals - flow.echo);
    }
    const double bids = in.Sum(&TimedRate::weight);
    if (bids != bids_ || sensed.capacity != capacity_) {
      bids_ = bids;
      capacity_ = sensed.capacity;
      const auto [cold, alpha, least] = ClearingPrice(in, capacity_);
      least_ = least;
      if (cold > 0) price_.alpha = static_cast<float>(alpha);
      price_.floor = kFloor * tolerance.gap * least;
      if (price_.value == 0 || cold == 0) price_.value = cold;
    }
    if (load > 0) {
      const double lag = std::max(0.0, age / load - 1);
      lag_ = std::isnan(lag_) ? lag : lag_ + kLagSmoothing * (lag - lag_);
    }
    if (load > kClearOverload * capacity_) {
      price_.value = std::max(price_.value, kLeastOverloadedPrice * least_);
    }
    price_.Move(load, capacity_, std::isnan(lag_) ? kGainWithoutLag : 1 / (1 + 2 * lag_), 0);
    out.Send({price_.value, capacity_, now.intervals});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price_.value; }

 private:
  // Times the tolerance and the least that a flow's rate can be worth. It is higher than in step,
  // since events may come.
  static constexpr double kFloor = 1e-2;
  // A price near the floor would take long to matter again, so a clear overload lifts it at once to
  // this share of that least worth.
  static constexpr double kClearOverload = 1.1;
  static constexpr double kLeastOverloadedPrice = 0.5;
  // The weight of the newest lag in its running mean. One late message should not halve the gain.
  static constexpr double kLagSmoothing = 0.1;
  // Until a rate has come, the lag is taken to be 2.
  static constexpr double kGainWithoutLag = 0.2;

  double capacity_;
  LogarithmicPrice price_;
  double bids_ = 0;
  double least_ = 0;
  double lag_ = kNan;  // Intervals of round trip beyond the first.
};

}  // namespace numsim::dual
