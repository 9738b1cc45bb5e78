// Strict priorities. The flows of each are a problem of their own, on the capacity that those
// before them leave. A priority's *rank* is its position in Problem::priorities.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "numsim/model/problem.h"

namespace numsim {

// A link's capacity less its rates. It carries the rounding error of each subtraction along, so
// that a link and the audit reach the same number although they take the rates in different orders.
class CapacityLeft {
 public:
  explicit CapacityLeft(double capacity) : capacity_(capacity), left_(capacity) {}

  void Take(double rate) {
    const double rest = left_ - rate;
    error_ += std::abs(left_) >= rate ? (left_ - rest) - rate : left_ - (rest + rate);
    left_ = rest;
  }

  // What only rounding leaves of a full link is nothing.
  double value() const {
    constexpr double kRounding = 1e-9;
    return left_ + error_ > kRounding * capacity_ ? left_ + error_ : 0;
  }

 private:
  double capacity_;
  double left_;
  double error_ = 0;
};

size_t RankOfPriority(const Problem& problem, size_t flow);

// By link lane.
std::vector<double> CapacitiesLeft(const Problem& problem, std::span<const double> rates);

class PriorityParts {
 public:
  // `whole` must outlive it.
  explicit PriorityParts(const Problem& whole);

  size_t size() const { return flows_.size(); }
  size_t RankOf(size_t flow) const { return RankOfPriority(whole_, flow); }
  // The whole problem's flows of that rank, in order.
  std::span<const uint32_t> flows(size_t rank) const { return flows_[rank]; }

  // With all the links. `capacities` are by link lane.
  Problem ProblemOf(size_t rank, std::span<const double> capacities) const;
  Solution PartOf(const Solution& whole, size_t rank) const;
  // Call in order of rank.
  void Insert(const Solution& part, size_t rank, Solution& whole) const;

 private:
  const Problem& whole_;
  Ragged<uint32_t> flows_;
};

}  // namespace numsim
