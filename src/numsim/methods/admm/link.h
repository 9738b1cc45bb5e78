// A link in ADMM. Its load is the centre held to its capacity, and the excess gives its price.
#pragma once

#include <algorithm>

#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/messages/central.rows.h"
#include "numsim/messages/common.rows.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/admm/settings.h"

namespace numsim::admm {

class Link {
 public:
  using Spec = LinkSpec;

  Link(const LinkSpec& link, const Settings* settings)
      : settings_(settings), capacity_(link.capacity), warm_price_(link.warm_price) {}

  void Start(Inbox<Bid> in, Outbox<Price> out) {
    const double worth = in.Sum(&Bid::worth);
    const double guess = worth > 0 ? worth / capacity_ : 0;
    out.Send({guess});
    if (worth == 0) return;
    step_ = settings_->Step(kLoadStep * capacity_ / guess);
    if (!settings_->classic) centre_ = capacity_ + step_ * (warm_price_ >= 0 ? warm_price_ : guess);
    sizer_.Start(capacity_, guess, load(), price());
    used_ = true;
  }

  void Resize() {
    if (used_) sizer_.Resize(load(), centre_, step_);
  }

  void Propose(Inbox<Reflection> in, Upload<Equation> up) const {
    up.Send({step_, in.Sum(&Reflection::rate) - (2 * load() - centre_)});
  }

  void Correct(Download solved, Outbox<Price> out) {
    const double copy = 2 * load() - centre_ + step_ * solved.values[0];
    centre_ += settings_->relaxation() * (copy - load());
    out.Send({solved.values[0]});
  }

  void WriteEstimate(Estimate estimate) const { estimate.value = price(); }

 private:
  double load() const { return std::min(centre_, capacity_); }
  double price() const { return (centre_ - load()) / step_; }

  const Settings* settings_;
  double capacity_;
  double warm_price_;
  double step_ = 1;
  double centre_ = 0;
  StepSizer sizer_;
  bool used_ = false;
};

}  // namespace numsim::admm
