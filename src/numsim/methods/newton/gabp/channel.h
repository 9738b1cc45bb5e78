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
template <typename Number>
Number ShareOfOthers(Number own_share) {
  constexpr double kLeastShare = 1e-14;
  return Magnitude(1 - own_share) + kLeastShare;
}

// The link's answer to a flow's rate, given its other flows: its belief without the flow's part.
template <typename Number>
struct LinkWithout {
  LinkWithout() = default;
  LinkWithout(Number flow_mean, Number flow_variance, Number mean, Number variance)
      : slope(variance / ShareOfOthers(variance * flow_variance)),
        offset(mean - slope * (flow_mean - flow_variance * mean)) {}

  Number slope;
  Number offset;
};

// The flow's answer to a link's price, given its other links: first its variance, and then the mean
// that goes with it.
template <typename Number>
Number VarianceWithout(Number link_slope, Number variance) {
  return variance / ShareOfOthers(variance * link_slope);
}

template <typename Number>
Number MeanWithout(Number link_offset, Number link_slope, Number mean, Number variance_without) {
  return mean + variance_without * (link_offset + link_slope * mean);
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
