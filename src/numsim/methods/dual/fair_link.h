// A link under the logarithmic rule: it multiplies its price by about (load / capacity)^alpha, with
// momentum. That is the change which would clear it if its price were the only one.
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/agent/witness.h"
#include "numsim/messages/dual.rows.h"

namespace numsim::dual {

class FairLink {
 public:
  using Brief = LinkBrief;

  FairLink(const LinkBrief& link, double momentum, double tolerance)
      : capacity_(link.capacity),
        price_(link.warm_price),
        floor_(tolerance),
        momentum_(static_cast<float>(momentum)) {}

  void Open(Outbox<Ceiling> out) const { out.Send({capacity_}); }

  void Start(Inbox<FairBid> in, Outbox<Price> out) {
    const double cold = ClearingPrice(in);
    // `floor_` holds the tolerance until here. A warm price is kept within reach of any rise.
    price_ = cold > 0 && price_ >= 0 ? std::max(price_, 0.1 * floor_ * cold) : cold;
    floor_ *= 1e-8 * cold;
    out.Send({price_});
  }

  void Update(Inbox<Rate> in, Outbox<Price> out) {
    Move(in.Sum(&Rate::rate), 1);
    out.Send({price_});
  }

  Certificate Attest(Inbox<Rate> in, Claim claim, Outbox<Quote> out) {
    const double load = in.Sum(&Rate::rate);
    Move(load, 1);
    claim.value = price_;
    return AttestLink(capacity_, load, price_, 0, out);
  }

 protected:
  // Both ratios are Padé approximants: of ln(load / capacity), and of exp(velocity).
  void Move(double load, double gain) {
    const double excess = 2 * (load - capacity_) / (load + capacity_ + 1e-300);
    const double push = gain * alpha_ * excess;
    // The last move counts only if it went the same way. A branch here would be unpredictable.
    const double carried = 0.5 * (velocity_ + std::copysign(velocity_, push));
    const double wanted = push + momentum_ * carried;
    velocity_ = 0.5 * (std::abs(wanted + 1) - std::abs(wanted - 1));  // Held to -1..1.
    price_ = std::max(price_ * (2 + velocity_) / (2 - velocity_), floor_);
  }

  // The price at which the bids fill the link, or 0 if there are none. Also notes the least alpha,
  // whose flows move the most.
  template <MessageRow Row>
  double ClearingPrice(Inbox<Row> bids) {
    double least = kInfinity;
    double most = 0;
    double sum = 0;
    for (const Row bid : bids) {
      if (bid.weight == 0) continue;
      least = std::min(least, bid.alpha);
      most = std::max(most, bid.alpha);
      sum += bid.weight;
    }
    if (sum == 0 || capacity_ == 0) return 0;
    alpha_ = static_cast<float>(least);
    if (least == 1 && most == 1) return sum / capacity_;
    // Newton's method on ln(demand / capacity), which is convex in ln(price), from below.
    const double log_capacity = Log(capacity_);
    double log_price = -kInfinity;
    for (const Row bid : bids) {
      log_price = std::max(log_price, Log(bid.weight) - bid.alpha * log_capacity);
    }
    for (int i = 0; i < (least == most ? 1 : 4); ++i) {
      double filled = 0;
      double slope = 0;
      for (const Row bid : bids) {
        if (bid.weight == 0) continue;
        const double share = Exp((Log(bid.weight) - log_price) / bid.alpha - log_capacity);
        filled += share;
        slope += share / bid.alpha;
      }
      log_price += Log(filled) * filled / slope;
    }
    return Exp(log_price);
  }

  double capacity_;
  double price_;
  double floor_;
  double velocity_ = 0;
  float momentum_;
  float alpha_ = 1;
};

// The same link on its own timer. It has no momentum, and lowers its gain as the rates grow stale.
class TimedFairLink : FairLink {
 public:
  using Brief = LinkBrief;

  TimedFairLink(const LinkBrief& link, double tolerance)
      : FairLink(link, 0, tolerance), tolerance_(tolerance) {
    floor_ = 0;  // Until a flow bids, the link has no scale.
    if (!(price_ > 0)) price_ = 0;
  }

  void Tick(Inbox<TimedRate> in, Now now, Gauge gauge, Outbox<TimedPrice> out) {
    double load = 0;
    double age = 0;
    for (const TimedRate flow : in) {
      load += flow.rate;
      age += flow.rate * (now.intervals - flow.echo);
    }
    const double bids = in.Sum(&TimedRate::weight);
    if (bids != bids_ || gauge.capacity != capacity_) {
      bids_ = bids;
      capacity_ = gauge.capacity;
      cold_ = ClearingPrice(in);
      floor_ = 1e-3 * tolerance_ * cold_;
      if (price_ == 0 || cold_ == 0) price_ = cold_;
    }
    if (load > 0) {
      const double lag = std::max(0.0, age / load - 1);
      lag_ = std::isnan(lag_) ? lag : lag_ + 0.1 * (lag - lag_);
    }
    // A price near the floor would take long to matter again.
    if (load > 1.1 * capacity_) price_ = std::max(price_, 0.01 * cold_);
    Move(load, std::isnan(lag_) ? 0.2 : 1 / (1 + 2 * lag_));
    out.Send({price_, capacity_, now.intervals});
  }

  void PutForward(Claim claim) const { claim.value = price_; }

 private:
  double tolerance_;
  double bids_ = 0;
  double cold_ = 0;
  double lag_ = kNan;  // Intervals of round trip beyond the first.
};

}  // namespace numsim::dual
