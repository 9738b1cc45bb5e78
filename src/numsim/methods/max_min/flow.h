// A flow under max-min fairness:
//
//   rate = weight * min(max_rate / weight, its links' levels)
//
// It tells each link what its limit and its other links allow.
#pragma once

#include <algorithm>

#include "numsim/agent/certificate/bottleneck_terms.h"

namespace numsim::max_min {

class Flow : public FlowBottleneckTerms {
 public:
  using FlowBottleneckTerms::FlowBottleneckTerms;

  void Bid(Inbox<Level> in, Outbox<LevelBid> out) { out.Send(Answer(in, max_rate_)); }

  // Asynchronous. A silent link looks like one that is down, so the flow stops sending over it.
  void Tick(Inbox<TimedLevel> in, Outbox<TimedLevelBid> out) {
    double max_rate = max_rate_;
    for (const TimedLevel link : in) max_rate = std::min(max_rate, link.capacity);
    const LevelBid bid = Answer(in, max_rate);
    double tag = 0;
    for (const TimedLevel link : in) tag = link.level == bid.lowest ? link.tag : tag;
    out.Send({bid.weight, bid.lowest, bid.second, tag});
  }

  // In lock-step, the levels have brought the overloads that a check needs.
  void BeginCheck(Inbox<Level> in, Estimate rate, Outbox<Standing> out) const {
    WriteEstimate(rate);
    SendStanding(in, rate, out);
  }

  void WriteEstimate(Estimate rate) const { rate.value = rate_; }

 private:
  template <MessageRow Row>
  LevelBid Answer(Inbox<Row> links, double max_rate) {
    const double limit = max_rate / weight_;
    LevelBid bid = {max_rate > 0 ? weight_ : 0, limit, limit};
    for (const Row link : links) {
      bid.second = std::min(bid.second, std::max(bid.lowest, link.level));
      bid.lowest = std::min(bid.lowest, link.level);
    }
    rate_ = bid.lowest == limit ? max_rate : std::min(weight_ * bid.lowest, max_rate);
    return bid;
  }

  double rate_ = 0;
};

}  // namespace numsim::max_min
