// The scale of a flow's rate and of its worth, from which methods size their steps.
#pragma once

#include <algorithm>

#include "numsim/model/terms.h"

namespace numsim {

// The most that the flow could want in a period, if it wants anything.
inline double MostWanted(const FlowTerms& terms, size_t period) {
  const double satiation = terms.utility(period).Demand(0);
  return std::min(terms.max_rate[period], satiation > 0 ? satiation : kInfinity);
}

// The stake at a positive rate. It is never 0, so that it can serve as a unit.
inline double WorthOf(const Utility& utility, double rate) {
  const double stake = utility.Stake(rate);
  return stake > 0 ? stake : 1;
}

}  // namespace numsim
