// A flow under max-min fairness:
//
//   rate = weight * min(max_rate / weight, its links' levels)
//
// It tells each link what its limit and its other links allow.
#pragma once

#include <algorithm>

#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/model/max_min.h"

namespace numsim::max_min {

class Flow {
 public:
  using Spec = PathSpec;

  explicit Flow(const PathSpec& path)
      : weight_(path.terms.weight[path.period]), max_rate_(path.terms.max_rate[path.period]) {}

  // A limit above the narrowest link changes no rate, and keeps every bid finite.
  void Open(Inbox<Ceiling> in) {
    for (const Ceiling link : in) max_rate_ = std::min(max_rate_, 2 * link.capacity);
  }

  void Bid(Inbox<Level> in, Outbox<LevelBid> out) {
    const double limit = max_rate_ / weight_;
    LevelBid bid = {max_rate_ > 0 ? weight_ : 0, limit, limit};
    for (const Level link : in) {
      bid.second = std::min(bid.second, std::max(bid.lowest, link.level));
      bid.lowest = std::min(bid.lowest, link.level);
    }
    rate_ = bid.lowest == limit ? max_rate_ : std::min(weight_ * bid.lowest, max_rate_);
    out.Send(bid);
  }

  void SendStanding(Inbox<Level> in, Estimate rate, Outbox<Standing> out) const {
    double overload = 0;
    for (const Level link : in) overload = std::max(overload, link.overload);
    rate.value = overload > kRoundedOverload ? rate_ / overload : rate_;
    out.Send({rate.value, rate.value / weight_});
  }

  BottleneckProof Prove(Inbox<Bottleneck> in, Estimate rate) const {
    if (max_rate_ == 0) return {};
    Bottleneck path = {kInfinity, 0};
    for (const Bottleneck link : in) {
      path = {std::min(path.level, link.level), std::max(path.overload, link.overload)};
    }
    BottleneckProof proof = ProveBottleneck(rate.value, weight_, max_rate_, path.level);
    proof.overload = path.overload;
    return proof;
  }

  void WriteEstimate(Estimate rate) const { rate.value = rate_; }

 private:
  // A link that only its sum's rounding overloads would take the last bit from a flow at its limit.
  static constexpr double kRoundedOverload = 1 + 1e-12;

  double weight_;
  double max_rate_;
  double rate_ = 0;
};

}  // namespace numsim::max_min
