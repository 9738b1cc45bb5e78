#include "numsim/methods/gradient/projector.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/phase.h"

namespace numsim::gradient {
namespace {

// An unfinished projection is no harm: its prices are the start of the next.
constexpr int kMostSweeps = 100;
constexpr int kMostNewtonSteps = 20;
// Shares of the tolerance, so that neither the projection's error nor one limit's shows in the gap.
constexpr double kSweepAccuracy = 0.01;
constexpr double kLimitAccuracy = 1e-3;

}  // namespace

Outcome Projector::Project(Gathered<Hop> hops, Gathered<Capacity> capacities, Gathered<Wish> wishes,
                           Scattered<kFlows> rates, Scattered<kLinks> prices) {
  const Phase phase("projecting");
  if (capacities.size() > 0) Learn(hops, capacities, wishes);
  charges_.assign(wishes.size(), 0);
  for (size_t limit = 0; limit < bounds_.size(); ++limit) {
    for (const uint32_t path : paths_[limit]) charges_[path] += prices_[limit];
  }
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    double worst = 0;
    for (size_t limit = 0; limit < bounds_.size(); ++limit) {
      Phase::Poll();
      worst = std::max(worst, Hold(limit, wishes));
    }
    if (worst < kSweepAccuracy * tolerance_) break;
  }
  for (size_t path = 0; path < wishes.size(); ++path) {
    const Wish wish = wishes[path];
    rates.values[path] = std::max(wish.least, wish.rate - wish.step * charges_[path]);
  }
  std::copy_n(prices_.begin(), prices.values.size(), prices.values.begin());
  return {};
}

void Projector::Learn(Gathered<Hop> hops, Gathered<Capacity> capacities, Gathered<Wish> wishes) {
  for (size_t link = 0; link < capacities.size(); ++link) {
    bounds_.push_back(capacities[link].capacity);
  }
  std::vector<uint32_t> limited;  // The first path of each flow and period that has a limit.
  for (size_t path = 0; path < wishes.size(); path += static_cast<size_t>(wishes[path].paths)) {
    if (std::isinf(wishes[path].max_rate)) continue;
    limited.push_back(path);
    bounds_.push_back(wishes[path].max_rate);
  }
  paths_ = Ragged<uint32_t>::Bucket(bounds_.size(), [&](const auto& emit) {
    for (size_t i = 0; i < hops.size(); ++i) {
      emit(static_cast<size_t>(hops[i].link), static_cast<uint32_t>(hops[i].path));
    }
    for (size_t i = 0; i < limited.size(); ++i) {
      for (uint32_t k = 0; k < wishes[limited[i]].paths; ++k) {
        emit(capacities.size() + i, limited[i] + k);
      }
    }
  });
  prices_.assign(bounds_.size(), 0);
}

// The sum of the limit's rates is convex and falling in its price, so Newton's method finds the
// price. Returns the share of the bound by which the limit was off.
double Projector::Hold(size_t limit, Gathered<Wish> wishes) {
  const double bound = bounds_[limit];
  double price = prices_[limit];
  double error = 0;
  for (int i = 0; i < kMostNewtonSteps && bound > 0; ++i) {
    double excess = -bound;
    double slope = 0;
    for (const uint32_t path : paths_[limit]) {
      const Wish wish = wishes[path];
      const double rate = wish.rate - wish.step * (charges_[path] + price - prices_[limit]);
      excess += std::max(rate, wish.least);
      slope += rate > wish.least ? wish.step : 0;
    }
    if ((price == 0 && excess <= 0) || std::abs(excess) < kLimitAccuracy * tolerance_ * bound) {
      break;
    }
    if (i == 0) error = std::abs(excess) / bound;
    if (slope == 0 && excess > 0) break;
    price = slope > 0 ? std::max(0.0, price + excess / slope) : 0;
  }
  for (const uint32_t path : paths_[limit]) charges_[path] += price - prices_[limit];
  prices_[limit] = price;
  return error;
}

}  // namespace numsim::gradient
