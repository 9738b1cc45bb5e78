// What passes between one flow and one link in belief propagation.
#pragma once

#include <algorithm>

#include "numsim/methods/newton/barrier.h"

namespace numsim::newton {

// Where one neighbour is all of a belief, rounding could leave the rest at 0 or below.
inline constexpr double kLeastShareOfBelief = 1e-14;

// The link's answer to a flow's rate, given its other flows: its belief without the flow's part.
inline Pushback LinkWithout(const Response& flow, double mean, double variance) {
  const double slope = variance / std::max(1 - variance * flow.variance, kLeastShareOfBelief);
  return {mean - slope * (flow.mean - flow.variance * mean), slope};
}

// The flow's answer to a link's price, given its other links.
inline Response FlowWithout(const Pushback& link, const Response& belief) {
  const double variance =
      belief.variance / std::max(1 - belief.variance * link.slope, kLeastShareOfBelief);
  return {belief.mean + variance * (link.offset + link.slope * belief.mean), variance};
}

// The share of the way that a link moves its means. Undamped, they diverge from about 8 links per
// route on, because every link on a route corrects the same error.
//
// If each link's price moved by its deviation, the root of its variance, this link's load would
// move by `together`, the sum over its flows of variance * the deviations on the flow's paths. Set
// against the effect of its own price alone, that is by how much the links overshoot.
inline double DampingOf(double precision, double give, double deviation, double together) {
  constexpr double kMostDamping = 0.9;
  // Up to 2 would be stable.
  constexpr double kShareOverOvershoot = 1.5;
  return std::min(kMostDamping, kShareOverOvershoot * precision / (give + together / deviation));
}

}  // namespace numsim::newton
