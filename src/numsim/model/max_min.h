// The certificate of max-min fairness. A flow's *level* is its rate / weight. Rates are max-min
// fair if each flow is at its limit or has a *bottleneck*: a full link on which no flow has a
// higher level. Bertsekas and Gallager, "Data Networks", section 6.5.2.
#pragma once

#include <algorithm>

#include "numsim/base/math.h"
#include "numsim/messages/common.rows.h"
#include "numsim/messages/max_min.rows.h"

namespace numsim {

// The rule ends at the exact rates, and a coarser stop could leave a small flow far from its own.
inline constexpr double kMaxMinTolerance = 1e-9;

// No rates give all the flows on a link more than this level.
inline double BottleneckLevel(double capacity, double load, double top_level) {
  return load > 0 ? top_level * (capacity / load) : kInfinity;
}

// 1 / its highest level if the link is full, and else 0. So a flow's rate is its weight over the
// highest price on its route, unless its limit holds it.
inline double BottleneckPrice(double capacity, double load, double top_level) {
  return load > 0 && load >= (1 - kMaxMinTolerance) * capacity ? 1 / top_level : 0;
}

// For a flow that can send. `bottleneck` is the least BottleneckLevel on its route.
inline BottleneckProof ProveBottleneck(double rate, double weight, double max_rate,
                                       double bottleneck) {
  const double level = rate / weight;
  return {.gap = rate > 0 ? std::max(0.0, std::min(bottleneck / level, max_rate / rate) - 1)
                          : kInfinity,
          .level = level};
}

// As a certificate whose utility is the least level, and whose gap is the worst flow's. The bound
// holds, since the flow at that level has such a proof too.
inline Certificate CertificateOf(const BottleneckProof& all) {
  const double least = all.level < kInfinity ? all.level : 0;
  return {.utility = least,
          .dual_bound = all.gap == kInfinity ? kInfinity : least * (1 + std::max(0.0, all.gap)),
          .stake = least,
          .shortfall = 0,
          .overload = all.overload};
}

}  // namespace numsim
