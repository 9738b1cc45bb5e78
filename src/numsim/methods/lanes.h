// What a flow of a first-order method keeps for each path and period.
#pragma once

#include <algorithm>
#include <span>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/methods/first_guess.h"

namespace numsim {

// A Lane has at least a `route`, a `guess` and a `rate`.
template <typename Lane>
class Lanes {
 public:
  explicit Lanes(const FlowSpec& flow)
      : terms_(&flow.terms), lanes_(flow.arena.Make<Lane>(flow.lanes)) {}

  const FlowTerms& terms() const { return *terms_; }
  size_t size() const { return lanes_.size(); }
  size_t periods() const { return lanes_.size() / terms_->paths; }
  Lane& operator[](size_t lane) const { return lanes_[lane]; }
  std::span<Lane> paths(size_t period) const {
    return lanes_.subspan(period * terms_->paths, terms_->paths);
  }

  void ReadRoutes(Inboxes<Opening> in) {
    for (size_t i = 0; i < size(); ++i) lanes_[i].route = ReadRoute(in[i]);
  }

  // Sets each path's guess to an equal share of its tightest link. Returns the worth of a unit of
  // rate, or 0 if the flow cannot send in this period.
  double GuessRates(size_t period) {
    double total = 0;
    for (Lane& path : paths(period)) {
      path.guess = std::min(path.route.equal_share, MostWanted(*terms_, period) / terms_->paths);
      total += path.guess;
    }
    return total > 0 ? WorthOf(terms_->utility(period), total) / total : 0;
  }

  void WriteEstimate(FlowEstimate estimate) const {
    for (size_t i = 0; i < size(); ++i) estimate.rates[i] = lanes_[i].rate;
  }

 private:
  const FlowTerms* terms_;
  std::span<Lane> lanes_;
};

}  // namespace numsim
