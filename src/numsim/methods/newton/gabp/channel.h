// What passes between one flow and one link in belief propagation.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "numsim/methods/newton/barrier.h"

namespace numsim::newton {

// The functions below take one channel's numbers, or two channels' at once.
using Pair = double __attribute__((vector_size(2 * sizeof(double))));
using PairBits = uint64_t __attribute__((vector_size(sizeof(Pair))));

inline double Magnitude(double value) { return std::abs(value); }
inline Pair Magnitude(Pair values) {
  return std::bit_cast<Pair>(std::bit_cast<PairBits>(values) & (~uint64_t{0} >> 1));
}

// Where one neighbour is all of a belief, rounding could leave the rest at 0 or below.
inline constexpr double kLeastShareOfBelief = 1e-14;

// A flow's answer to a link's price, or two flows'.
template <typename Number>
struct FlowAnswer {
  Number mean;
  Number variance;
};

// A link's answer to a flow's rate, given its other flows. It is the Pushback with offset / share
// and slope / share. Leaving that division for later saves one.
template <typename Number>
struct LinkAnswer {
  Number offset;
  Number slope;
  Number share;  // Of the link's precision: what is not the flow's.
};

// The link's belief, without the flow's part.
template <typename Number>
LinkAnswer<Number> LinkWithout(const FlowAnswer<Number>& flow, Number mean, Number variance) {
  return {mean - variance * flow.mean, variance,
          Magnitude(1 - variance * flow.variance) + kLeastShareOfBelief};
}

// The flow's belief, without the link's part.
template <typename Number>
FlowAnswer<Number> FlowWithout(const LinkAnswer<Number>& link, Number mean, Number variance) {
  const Number scale =
      variance / (Magnitude(link.share - variance * link.slope) + kLeastShareOfBelief * link.share);
  return {mean + scale * (link.offset + link.slope * mean), scale * link.share};
}

// 0 if each link chooses its own.
inline double FixedDamping(const pb::Algorithm& options) {
  if (options.has_damping()) return options.damping();
  return options.classic() ? 1 : 0;
}

// The share of the way that a link moves its means. Undamped, they diverge from about 8 links per
// route on, because every link on a route corrects the same error.
//
// If each link's price moved by its deviation, the root of its variance, this link's load would
// move by `together`, the sum over its flows of variance * the deviations on the flow's paths. Set
// against the effect of its own price alone, that is by how much the links overshoot.
inline double DampingOf(double precision, double give, double together) {
  constexpr double kMostDamping = 0.9;
  // Up to 2 would be stable.
  constexpr double kShareOverOvershoot = 1.5;
  return std::min(kMostDamping,
                  kShareOverOvershoot * precision / (give + together * std::sqrt(precision)));
}

}  // namespace numsim::newton
