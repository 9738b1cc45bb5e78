#include "numsim/study/solve/timer_defaults.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/status.h"
#include "numsim/network/geography.h"
#include "numsim/network/network.h"

namespace numsim {

namespace {

// Of any flow or link.
double MostPorts(const Problem& problem) {
  std::vector<size_t> of_links(problem.links());
  size_t most = 0;
  for (size_t lane = 0; lane < problem.flow_lanes(); ++lane) {
    most = std::max(most, problem.route(lane).size());
    for (const uint32_t link : problem.route(lane)) most = std::max(most, ++of_links[link]);
  }
  return static_cast<double>(most);
}

}  // namespace

absl::Status SetTimers(const Problem& problem, const pb::Network& network, pb::Algorithm& options) {
  double delay = network.delay();
  double slowest = network.delay() + 4 * network.jitter();
  double loss = MeanLoss(network);
  ComputeTime compute = {network.compute(), network.compute_per_message()};
  for (const pb::Network& entry : network.overrides()) {
    slowest = std::max(slowest, entry.delay() + 4 * entry.jitter());
    loss = std::max(loss, MeanLoss(entry));
    compute = {std::max(compute.per_step, entry.compute()),
               std::max(compute.per_message, entry.compute_per_message())};
  }
  if (network.geographic()) {
    NUMSIM_ASSIGN_OR_RETURN(const Geography geography,
                            Geography::Survey(problem, network.coordinator()));
    std::vector<double> seconds;
    for (size_t lane = 0; lane < problem.flow_lanes(); ++lane) {
      geography.AlongRoute(problem.route(lane), seconds);
      for (const double distance : seconds) {
        delay += distance / static_cast<double>(problem.hops());
      }
    }
  }
  if (!options.has_interval()) {
    options.set_interval(std::max({delay + network.compute(), network.jitter(), 1e-3}));
  }
  // A run of losses as long as the timeout comes once in a billion messages.
  const double chance_of_another =
      std::min(0.99, std::max(loss, network.gemodel().has_r() ? 1 - network.gemodel().r() : 0));
  const double intervals = std::max(20.0, std::ceil(Log(1e-9) / Log(chance_of_another)));
  if (!options.has_timeout()) {
    const double longest_step = compute.per_step + compute.per_message * MostPorts(problem);
    options.set_timeout(
        std::max(intervals * (options.interval() + longest_step), 2 * (slowest - network.delay())));
  }
  return absl::OkStatus();
}

}  // namespace numsim
