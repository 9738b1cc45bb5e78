#include "numsim/study/solve/timer_defaults.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/network/geography.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

constexpr double kLeastInterval = 1e-3;
// The longest row that a built-in method sends on timers, and the shortest.
constexpr double kMostColumns = 6;
constexpr double kFewestColumns = 2;
// A channel, or an agent that reacts, is given at most this share of what it can keep up with.
constexpr double kMostUtilisation = 0.8;
// Agents that tick do not wait for a slow neighbour. But if they took more steps than this for each
// of its, the run would spend all its rounds on a few of those.
constexpr double kMostIntervalsPerSlowStep = 50;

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

// Of the rows that pass between one flow and one link at a time.
double MostLanes(const Problem& problem) {
  size_t most = 1;
  problem.slice().InTurn(most, [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      most = std::max(most, problem.first_lane(flow + 1) - problem.first_lane(flow));
    }
  });
  return static_cast<double>(most);
}

// The worst that some flows and links get, each figure by itself.
struct Slowest {
  explicit Slowest(const pb::Network& network) {
    Include(network);
    for (const pb::Network& entry : network.overrides()) {
      const auto in_tree = [](const std::string& name) {
        return name == "coordinator" || name.starts_with("relay:");
      };
      if (entry.agents().empty() || !std::ranges::all_of(entry.agents(), in_tree)) Include(entry);
    }
  }

  void Include(const pb::Network& settings) {
    compute = {std::max(compute.per_step, settings.compute()),
               std::max(compute.per_message, settings.compute_per_message())};
    delay = std::max(delay, settings.delay());
    duplicate = std::max(duplicate, settings.duplicate());
    if (settings.has_rate()) seconds_per_byte = std::max(seconds_per_byte, 8 / settings.rate());
  }

  // An agent that ticks takes all its messages in one step. One that reacts takes a step for each.
  double WorkPerInterval(double ports, bool reacts) const {
    return (reacts ? ports + 1 : 1) * compute.per_step + ports * compute.per_message;
  }
  double SecondsToSend(double bytes) const { return bytes * seconds_per_byte * (1 + duplicate); }

  ComputeTime compute;
  double delay = 0;
  double duplicate = 0;
  double seconds_per_byte = 0;
};

bool Reacts(const Method& method) { return method.reacts || method.always_asynchronous; }

absl::StatusOr<double> UsualDelay(const Problem& problem, const pb::Network& network) {
  double delay = network.delay();
  if (!network.geographic()) return delay;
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
  return delay;
}

// A run of losses that is this many intervals long comes once in a billion messages.
double IntervalsOfSilence(const pb::Network& network) {
  double loss =
      std::max(MeanLoss(network), network.gemodel().has_r() ? 1 - network.gemodel().r() : 0);
  for (const pb::Network& entry : network.overrides()) loss = std::max(loss, MeanLoss(entry));
  return std::max(20.0, std::ceil(Log(1e-9) / Log(std::min(0.99, loss))));
}

}  // namespace

absl::Status SetTimers(const Problem& problem, const pb::Network& network, const Method& method,
                       pb::Algorithm& options) {
  NUMSIM_ASSIGN_OR_RETURN(const double delay, UsualDelay(problem, network));
  const Slowest slowest(network);
  const bool reacts = Reacts(method);
  const double ports = MostPorts(problem);
  const double lanes = MostLanes(problem);
  if (!options.has_interval()) {
    const double work = slowest.WorkPerInterval(ports, reacts);
    const double sending = slowest.SecondsToSend(reacts ? lanes * MessageBytes(kMostColumns)
                                                        : MessageBytes(lanes * kMostColumns));
    options.set_interval(std::max({delay + network.compute(), network.jitter(), kLeastInterval,
                                   std::max(sending, reacts ? work : 0) / kMostUtilisation,
                                   std::max(work, slowest.delay) / kMostIntervalsPerSlowStep}));
  }
  if (!options.has_timeout()) {
    double latest = network.delay() + 4 * network.jitter();
    for (const pb::Network& entry : network.overrides()) {
      latest = std::max(latest, entry.delay() + 4 * entry.jitter());
    }
    const double period = std::max(options.interval(), slowest.SecondsToSend(MessageBytes(lanes))) +
                          slowest.WorkPerInterval(ports, false);
    options.set_timeout(
        std::max(IntervalsOfSilence(network) * period, 2 * (latest - network.delay())));
  }
  return absl::OkStatus();
}

// It takes the least that any problem would need, so what it finds is a fault for certain.
std::string TimerFault(const pb::Network& network, const Method& method,
                       const pb::Algorithm& options) {
  const Slowest slowest(network);
  const auto too_short = [&](const char* key, double stated, double needed, const char* what) {
    return Cat("algorithm.", key, " is ", Short(stated), " s, but ", what, " ", Short(needed),
               " s; raise it, or leave it out");
  };
  const double interval = options.interval();
  if (const double sending = slowest.SecondsToSend(MessageBytes(kFewestColumns));
      sending > interval) {
    return too_short("interval", interval, sending,
                     "messages queue up, since at network.rate each takes at least");
  }
  const double work = slowest.WorkPerInterval(1, Reacts(method));
  if (Reacts(method) && work > interval) {
    return too_short("interval", interval, work,
                     "the slowest agent falls behind, since one interval's work takes it at least");
  }
  if (const double silence = std::max(interval, work);
      !Reacts(method) && silence > options.timeout()) {
    return too_short("timeout", options.timeout(), silence,
                     "agents take each other for gone, since some send only every");
  }
  return "";
}

}  // namespace numsim
