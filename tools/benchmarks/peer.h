// What the peers share: the same problem as numsim reads, as bare arrays. Utilities are ln f.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <span>
#include <vector>

#include "numsim/formats/scenario/scenario.h"

namespace numsim::bench {

struct Arrays {
  explicit Arrays(const char* file) {
    const absl::StatusOr<Scenario> scenario = LoadScenario(file, {});
    NUMSIM_CHECK(scenario.ok());
    const Problem& problem = scenario->problem;
    capacity.assign(problem.capacities().begin(), problem.capacities().end());
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      hops.insert(hops.end(), problem.route(flow).begin(), problem.route(flow).end());
      ends.push_back(hops.size());
      bound.push_back(2 * problem.Narrowest(flow, 0));
    }
  }

  size_t flows() const { return bound.size(); }
  size_t links() const { return capacity.size(); }
  std::span<const uint32_t> route(size_t flow) const {
    return {hops.data() + ends[flow], hops.data() + ends[flow + 1]};
  }

  // The certified gap, once each rate is divided by the worst overload on its route.
  double Gap(const double* rate, const double* load, const double* price) const {
    double gap = 0;
    for (size_t link = 0; link < links(); ++link) gap += price[link] * capacity[link];
    for (size_t flow = 0; flow < flows(); ++flow) {
      double sum = 0;
      double overload = 0;
      for (const uint32_t link : route(flow)) {
        sum += price[link];
        overload = std::max(overload, load[link] / capacity[link]);
      }
      const double demand = std::min(1 / sum, bound[flow]);
      gap += std::log(demand * overload / rate[flow]) - sum * demand;
    }
    return gap / static_cast<double>(flows());
  }

  std::vector<double> capacity;
  std::vector<double> bound;
  std::vector<uint32_t> hops;
  std::vector<uint32_t> ends = {0};
};

}  // namespace numsim::bench
