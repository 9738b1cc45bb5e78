#include "numsim/study/solve/timer_defaults.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/status.h"
#include "numsim/network/geography.h"
#include "numsim/network/network.h"

namespace numsim {

absl::Status SetTimers(const Problem& problem, const pb::Network& network, pb::Algorithm& options) {
  double delay = network.delay();
  double slowest = network.delay() + 4 * network.jitter();
  double loss = MeanLoss(network);
  for (const pb::Network& entry : network.overrides()) {
    slowest = std::max(slowest, entry.delay() + 4 * entry.jitter());
    loss = std::max(loss, MeanLoss(entry));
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
  if (!options.has_interval()) options.set_interval(std::max({delay, network.jitter(), 1e-3}));
  // A run of losses as long as the timeout comes once in a billion messages.
  const double chance_of_another =
      std::min(0.99, std::max(loss, network.gemodel().has_r() ? 1 - network.gemodel().r() : 0));
  const double intervals = std::max(20.0, std::ceil(Log(1e-9) / Log(chance_of_another)));
  if (!options.has_timeout()) {
    options.set_timeout(std::max(intervals * options.interval(), 2 * (slowest - network.delay())));
  }
  return absl::OkStatus();
}

}  // namespace numsim
