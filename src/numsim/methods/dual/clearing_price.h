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
  double least_worth = 0;  // The lowest price at which any one flow would fill the link.
};

// From any message that has a weight and an alpha.
template <MessageRow Row>
Clearing ClearingPrice(Inbox<Row> bids, double capacity) {
  // It is only a start, and one step is exact if all have the same alpha.
  constexpr int kNewtonSteps = 4;
  double least = kInfinity;
  double most = 0;
  double sum = 0;
  double least_weight = kInfinity;
  for (const Row bid : bids) {
    if (bid.weight == 0) continue;
    least = std::min(least, bid.alpha);
    most = std::max(most, bid.alpha);
    sum += bid.weight;
    least_weight = std::min(least_weight, bid.weight);
  }
  if (sum == 0 || capacity == 0) return {};
  if (least == 1 && most == 1) return {sum / capacity, 1, least_weight / capacity};
  // Newton's method on ln(demand / capacity), which is convex in ln(price), from below.
  const double log_capacity = Log(capacity);
  double log_price = -kInfinity;
  double log_least = kInfinity;
  for (const Row bid : bids) {
    if (bid.weight == 0) continue;
    const double alone = Log(bid.weight) - bid.alpha * log_capacity;
    log_price = std::max(log_price, alone);
    log_least = std::min(log_least, alone);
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
  // No flow's stake is in range at a lower price, and the floor must not be 0.
  constexpr double kLogOfLeastPrice = -650;
  return {Exp(log_price), least, Exp(std::min(log_price, std::max(log_least, kLogOfLeastPrice)))};
}

}  // namespace numsim::dual
