// The price at which a link's flows would just fill it, if each paid that price on all its links:
//
//   sum over the bids of (weight / price)^(1 / alpha) = capacity
#pragma once

#include <algorithm>

#include "numsim/agent/step_parameters.h"
#include "numsim/base/math.h"

namespace numsim::dual {

struct Clearing {
  double price = 0;  // 0 without bids or capacity.
  double least_alpha = 1;
};

// From any message that has a weight and an alpha.
template <MessageRow Row>
Clearing ClearingPrice(Inbox<Row> bids, double capacity) {
  // It is only a start, and one step is exact if all have the same alpha.
  constexpr int kNewtonSteps = 4;
  double least = kInfinity;
  double most = 0;
  double sum = 0;
  for (const Row bid : bids) {
    if (bid.weight == 0) continue;
    least = std::min(least, bid.alpha);
    most = std::max(most, bid.alpha);
    sum += bid.weight;
  }
  if (sum == 0 || capacity == 0) return {};
  if (least == 1 && most == 1) return {sum / capacity, 1};
  // Newton's method on ln(demand / capacity), which is convex in ln(price), from below.
  const double log_capacity = Log(capacity);
  double log_price = -kInfinity;
  for (const Row bid : bids) {
    log_price = std::max(log_price, Log(bid.weight) - bid.alpha * log_capacity);
  }
  for (int i = 0; i < (least == most ? 1 : kNewtonSteps); ++i) {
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
  return {Exp(log_price), least};
}

}  // namespace numsim::dual
