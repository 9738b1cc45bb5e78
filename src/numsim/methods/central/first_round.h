// What the splitting methods' flows make of their links' openings.
#pragma once

#include <algorithm>
#include <span>
#include <string>

#include "numsim/agent/route.h"
#include "numsim/methods/first_guess.h"
#include "numsim/model/problem.h"

namespace numsim::central {

// Sets each path's `route`, and its `guess` of a rate: an equal share of its tightest link.
// Returns the worth of a unit of rate, or 0 if the flow cannot send in this period.
template <typename Path>
double GuessRates(const FlowTerms& terms, size_t period, Inboxes<Opening> in,
                  std::span<Path> paths) {
  double total = 0;
  for (size_t k = 0; k < paths.size(); ++k) {
    paths[k].route = ReadRoute(in[period * paths.size() + k]);
    paths[k].guess = std::min(paths[k].route.equal_share, Appetite(terms, period) / terms.paths);
    total += paths[k].guess;
  }
  return total > 0 ? WorthOf(terms.utility(period), total) / total : 0;
}

inline std::string RefuseContractsAndDelay(const Traits& traits) {
  return traits.contracts ? "contracts" : traits.delay ? "delay_weight" : "";
}

}  // namespace numsim::central
