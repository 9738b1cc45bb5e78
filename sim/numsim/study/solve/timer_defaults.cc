#include "numsim/study/solve/timer_defaults.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numsim/base/status.h"
#include "numsim/network/geography.h"
#include "numsim/network/network.h"

namespace numsim {

namespace {

// Of any flow or link.
double MostPorts(const Problem& problem) {
  const std::vector<double> users = UsersOfLinks(problem);
  double most = 0;
  problem.slice().InTurn(most, [&] {
    for (size_t lane = 0; lane < problem.flow_lanes(); ++lane) {
      most = std::max(most, static_cast<double>(problem.route(lane).size()));
    }
    for (const double* lanes = users.data(); lanes < users.data() + users.size();
         lanes += problem.periods()) {
      most = std::max(most, std::accumulate(lanes, lanes + problem.periods(), 0.0));
    }
  });
  return most;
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
    const auto hops = static_cast<double>(problem.totals().hops);
    problem.slice().InTurn(delay, [&] {
      for (size_t lane = 0; lane < problem.flow_lanes(); ++lane) {
        geography.AlongRoute(problem.route(lane), seconds);
        for (const double distance : seconds) delay += distance / hops;
      }
    });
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
