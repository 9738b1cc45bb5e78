// A link under the proximal rule: a price step on the flows' extrapolated rates.
#pragma once

#include <algorithm>
#include <cmath>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/proximal/steps.h"

namespace numsim::proximal {

class Link {
 public:
  using Spec = LinkSpec;

  Link(const LinkSpec& link, const FixedSteps* fixed)
      : fixed_(fixed), capacity_(link.capacity), price_(link.warm_price) {}

  void Start(Inbox<Bid> in, Outbox<Push> out) {
    Begin(in.Sum(&Bid::worth));
    out.Send({price_, scale_.value()});
  }

  void Update(Inbox<Pull> in, Outbox<Push> out) {
    Move(in.Sum(&Pull::rate), in.Sum(&Pull::scale), Relaxation(fixed_));
    out.Send({price_, scale_.value()});
  }

  // Asynchronous. The link starts again whenever its capacity or its flows change much.
  void Tick(Inbox<TimedPull> in, Now now, LinkCapacity sensed, Outbox<TimedPush> out) {
    const double worth = in.Sum(&TimedPull::worth);
    if (sensed.capacity != capacity_ || worth > kRiseInWorthToRestart * worth_) {
      if (!(target_ > 0) && worth_ > 0) price_ = kNan;
      capacity_ = sensed.capacity;
      Begin(worth);
    }
    double oldest = now.intervals - 1;
    for (const TimedPull flow : in) {
      if (flow.scale > 0) oldest = std::min(oldest, flow.echo);
    }
    lag_ += std::max(kLagSmoothing, 1 / (rounds_ + 1)) * (now.intervals - 1 - oldest - lag_);
    if (worth_ > 0) {
      Move(in.Sum(&TimedPull::rate), in.Sum(&TimedPull::scale), TimedRelaxation(lag_));
    }
    out.Send({worth_ > 0 ? price_ : 0, scale_.value(), capacity_,
              OpeningOf(capacity_, in.size()).equal_share, now.intervals, lag_});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = target_; }

 private:
  // Smaller changes come from lost messages, and restarting on each would never settle.
  static constexpr double kRiseInWorthToRestart = 1.25;
  // The least weight of the newest lag in its running mean.
  static constexpr double kLagSmoothing = 0.1;

  void Begin(double worth) {
    worth_ = worth;
    const double guess = capacity_ > 0 ? worth / capacity_ : 0;
    if (!(price_ >= 0) || guess == 0) price_ = fixed_ != nullptr ? 0 : guess;
    scale_.Start(std::max(guess, price_), kPriceFloor * guess);
    rounds_ = 0;
  }

  void Move(double load, double rate_scales, double relaxation) {
    if (rate_scales == 0) {
      price_ = target_ = 0;
      return;
    }
    const double step =
        fixed_ != nullptr ? fixed_->price_step : kPriceStep * scale_.value() / rate_scales;
    target_ = std::max(0.0, price_ + step * (load - capacity_));
    price_ += relaxation * (target_ - price_);
    scale_.Follow(target_, rounds_++);
  }

  const FixedSteps* fixed_;
  double capacity_;
  double price_;
  double target_ = 0;  // The price before relaxation, which is the one to certify.
  RunningMean scale_;
  double worth_ = 0;
  double rounds_ = 0;
  double lag_ = 0;
};

}  // namespace numsim::proximal
