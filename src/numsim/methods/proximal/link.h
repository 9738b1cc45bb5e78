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

  void Start(Inbox<PullScale> in, Outbox<Push> price, Outbox<PushScale> scale) {
    Begin(LeastMarginal(in));
    SetStep(in.Sum(&PullScale::scale));
    price.Send({price_});
    scale.Send({scale_});
  }

  void Update(Inbox<Pull> in, Outbox<Push> out) {
    MovePrice(in.Sum(&Pull::rate), MoveInStep(fixed_, rounds_++));
    out.Send({price_});
  }

  void UpdateAndRescale(Inbox<Pull> rates, Inbox<PullScale> in, Outbox<Push> price,
                        Outbox<PushScale> out) {
    MovePrice(rates.Sum(&Pull::rate), {});
    RescaleFor(LeastMarginal(in));
    price_ = target_;
    rounds_ = 0;
    price.Send({price_});
    SetStep(in.Sum(&PullScale::scale));
    out.Send({scale_});
  }

  // Asynchronous. The link starts again whenever its capacity or its flows change much.
  void Tick(Inbox<TimedPull> in, Now now, LinkCapacity sensed, Outbox<TimedPush> out) {
    const double worth = in.Sum(&TimedPull::worth);
    if (sensed.capacity != capacity_ || worth > kRiseInWorthToRestart * worth_) {
      if (!(target_ > 0) && worth_ > 0) price_ = kNan;
      capacity_ = sensed.capacity;
      worth_ = worth;
      Begin(LeastMarginal(in));
    }
    double oldest = now.intervals - 1;
    for (const TimedPull flow : in) {
      if (flow.scale > 0) oldest = std::min(oldest, flow.echo);
    }
    lag_ += std::max(kLagSmoothing, 1 / ++ticks_) * (now.intervals - 1 - oldest - lag_);
    if (worth_ > 0) {
      const Move move = MoveOnTimers(lag_);
      if (schedule_.DueOnTimers(move)) RescaleFor(LeastMarginal(in));
      SetStep(in.Sum(&TimedPull::scale));
      MovePrice(in.Sum(&TimedPull::rate), move);
    }
    out.Send({worth_ > 0 ? price_ : 0, scale_, capacity_,
              OpeningOf(capacity_, in.size()).equal_share, now.intervals, lag_});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = target_; }

 private:
  // Smaller changes come from lost messages, and restarting on each would never settle.
  static constexpr double kRiseInWorthToRestart = 1.25;
  // The least weight of the newest lag in its running mean.
  static constexpr double kLagSmoothing = 0.1;

  template <typename Row>
  static double LeastMarginal(Inbox<Row> flows) {
    double least = kInfinity;
    for (const Row flow : flows) {
      if (flow.scale > 0) least = std::min(least, flow.marginal);
    }
    return least;
  }

  // A price that starts too low rises within a few rescalings. One that starts too high would leave
  // the small flows with nothing for long.
  void Begin(double least_marginal) {
    const double guess = capacity_ > 0 && least_marginal < kInfinity ? least_marginal : 0;
    if (!(price_ >= 0) || guess == 0) price_ = fixed_ != nullptr ? 0 : guess;
    scale_ = std::max(guess, price_);
    schedule_ = {};
    anchor_ = price_;
    ticks_ = 0;
  }

  void RescaleFor(double least_marginal) {
    Rescale(scale_, SizeAfterMove(target_, anchor_) + kPriceFloor * least_marginal);
    anchor_ = target_;
  }

  void SetStep(double rate_scales) {
    step_ = rate_scales == 0    ? 0
            : fixed_ != nullptr ? fixed_->price_step
                                : kPriceStep * scale_ / rate_scales;
  }

  void MovePrice(double load, const Move& move) {
    if (step_ == 0) price_ = 0;
    target_ = std::max(0.0, price_ + step_ * (load - capacity_));
    price_ = move.Next(price_, target_, anchor_);
  }

  const FixedSteps* fixed_;
  double capacity_;
  double price_;
  double target_ = 0;  // The price before relaxation, which is the one to certify.
  double anchor_ = 0;
  double rounds_ = 0;
  double scale_ = 0;
  double step_ = 0;
  // On timers.
  RescaleSchedule schedule_;
  double worth_ = 0;
  double ticks_ = 0;
  double lag_ = 0;
};

}  // namespace numsim::proximal
