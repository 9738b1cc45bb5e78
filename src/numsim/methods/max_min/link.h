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
#include <limits>
#include <span>

#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/model/max_min.h"

namespace numsim::max_min {

class Link {
 public:
  using Spec = LinkSpec;

  explicit Link(const LinkSpec& link)
      : capacity_(link.capacity),
        level_(link.warm_price > 0 ? 1 / link.warm_price : kAnyLevel),
        bids_(link.arena.Make<Bid>(link.ports)) {}

  void Open(Outbox<Ceiling> ceiling, Outbox<Level> level) const {
    ceiling.Send({capacity_});
    level.Send({level_, 0});
  }

  void Update(Inbox<LevelBid> in, Outbox<Level> out) {
    size_t count = 0;
    double load = 0;
    for (const LevelBid flow : in) {
      load += flow.weight * flow.lowest;
      if (flow.weight > 0) {
        bids_[count++] = {flow.lowest == level_ ? flow.second : flow.lowest, flow.weight};
      }
    }
    level_ = FillingLevel(bids_.first(count));
    overload_ = load > 0 ? load / capacity_ : 0;
    out.Send({level_, overload_});
  }

  void Attest(Inbox<Standing> in, Estimate price, Outbox<Bottleneck> out) const {
    const double load = in.Sum(&Standing::rate);
    double top = 0;
    for (const Standing flow : in) top = std::max(top, flow.level);
    price.value = BottleneckPrice(capacity_, load, top);
    out.Send({std::min(BottleneckLevel(capacity_, load, top), kAnyLevel), overload_});
  }

  void WriteEstimate(Estimate price) const {
    price.value = overload_ >= 1 - kMaxMinTolerance ? 1 / level_ : 0;
  }

 private:
  // In place of infinity, which a trace could not show.
  static constexpr double kAnyLevel = std::numeric_limits<double>::max();

  struct Bid {
    double level;
    double weight;
  };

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

  double capacity_;
  double level_;
  double overload_ = 0;
  std::span<Bid> bids_;
};

}  // namespace numsim::max_min
