// The coordinator of projected gradient: it finds the feasible rates nearest to the flows' wishes.
#pragma once

#include <cstdint>
#include <vector>

#include "numsim/agent/coordinator_handle.h"
#include "numsim/base/ragged.h"
#include "numsim/messages/central.rows.h"

namespace numsim::gradient {

// Hildreth, "A Quadratic Programming Procedure": each limit in turn takes the price that just holds
// it. The prices are kept from one projection to the next, and those of the links are sent out too.
class Projector {
 public:
  explicit Projector(double tolerance) : tolerance_(tolerance) {}

  // Hops and capacities come once.
  Outcome Project(Gathered<Hop> hops, Gathered<Capacity> capacities, Gathered<Wish> wishes,
                  Scattered<kFlows> rates, Scattered<kLinks> prices);

 private:
  void Learn(Gathered<Hop> hops, Gathered<Capacity> capacities, Gathered<Wish> wishes);
  double Hold(size_t limit, Gathered<Wish> wishes);

  double tolerance_;
  Ragged<uint32_t> paths_;       // By limit: the links, then the flows' own.
  std::vector<double> bounds_;   // By limit.
  std::vector<double> prices_;   // By limit.
  std::vector<double> charges_;  // By path: the sum of its limits' prices.
};

}  // namespace numsim::gradient
