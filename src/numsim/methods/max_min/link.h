// A link under max-min fairness. Each flow bids b, the level that it is allowed elsewhere, and the
// link answers with the level h at which
//
//   the sum of weight * min(b, h) = capacity
//
// If the bids leave room, the highest count as unbounded, as in Charny, Clark and Jain,
// "Congestion Control with Explicit Rate Indication". With infinity in that case, two equal links
// would flip between full and free on the last bit of a sum.
#pragma once

#include <algorithm>
#include <span>

#include "numsim/agent/certificate/bottleneck_terms.h"

namespace numsim::max_min {

class Link : public LinkBottleneckTerms {
 public:
  explicit Link(const LinkSpec& link)
      : LinkBottleneckTerms(link),
        level_(link.warm_price > 0 ? 1 / link.warm_price : kAnyLevel),
        tag_(link.address + 1),
        bids_(link.arena.Make<Bid>(link.ports)) {}

  void Start(Outbox<Ceiling> ceiling, Outbox<Level> level) const {
    Open(ceiling);
    level.Send({level_, 0});
  }

  // In lock-step, every bid answers the link's last level.
  void Update(Inbox<LevelBid> in, Outbox<Level> out) {
    Answer(in, [&](const LevelBid& flow) { return flow.lowest == level_; });
    out.Send({level_, overload_});
  }

  // Asynchronous. A bid may answer any earlier level, so the link knows its own by its tag.
  void Tick(Inbox<TimedLevelBid> in, LinkCapacity sensed, Outbox<TimedLevel> out) {
    capacity_ = sensed.capacity;
    Answer(in, [&](const TimedLevelBid& flow) { return flow.tag == tag_; });
    out.Send({level_, capacity_, tag_});
  }

  void WriteEstimate(Estimate price) const {
    price.value = overload_ >= 1 - kMaxMinTolerance && level_ > 0 ? 1 / level_ : 0;
  }

 private:
  struct Bid {
    double level;
    double weight;
  };

  // A flow whose lowest level is this link's own is allowed its second lowest elsewhere.
  template <MessageRow Row, typename IsLowestHere>
  void Answer(Inbox<Row> flows, const IsLowestHere& is_lowest_here) {
    size_t count = 0;
    double load = 0;
    for (const Row flow : flows) {
      load += flow.weight * flow.lowest;
      if (flow.weight > 0) {
        bids_[count++] = {is_lowest_here(flow) ? flow.second : flow.lowest, flow.weight};
      }
    }
    level_ = FillingLevel(bids_.first(count));
    NoteLoad(load);
  }

  // Each pass holds the flows that bid less than the last level to their bids, and shares the rest
  // of the capacity among the others. That is Newton's method, and ends in a few passes.
  double FillingLevel(std::span<Bid> bids) const {
    if (bids.empty()) return kAnyLevel;
    const double top = std::ranges::max(bids, {}, &Bid::level).level;
    double left = capacity_;
    for (double level = 0;;) {
      size_t rising = 0;
      double weight = 0;
      for (const Bid bid : bids) {
        if (bid.level < std::min(level, top)) {
          left -= bid.weight * bid.level;
        } else {
          bids[rising++] = bid;
          weight += bid.weight;
        }
      }
      if (!(left / weight > level)) return level;
      level = left / weight;
      bids = bids.first(rising);
    }
  }

  double level_;
  double tag_;  // No other link has it, and it is not 0.
  std::span<Bid> bids_;
};

}  // namespace numsim::max_min
