// `newton-gabp`: Newton steps by Gaussian belief propagation on the graph of flows and links, as in
// Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization".
//
// The solution of a symmetric linear system is the mean of a Gaussian, and each agent works out its
// own entry from what its neighbours would do without it:
//
//   flow to link   its rate would change by mean - variance * (that link's price change)
//   link to flow   its price would change by offset + slope * (that flow's rate change)
//
// On a tree this is exact. With cycles, the means are exact if they converge, and for that each
// link damps its own (channel.h). beliefs.h has the agents in lock-step, and timed.h on timers.
// Where belief propagation is slow, momentum.h takes over. sweeps.h has the order of it all.

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/gabp/sweeps.h"
#include "numsim/methods/newton/interior_point.h"

namespace numsim {
namespace newton {
namespace {

void RunGabp(MethodContext& context) {
  if (context.options().asynchronous()) return RunInteriorPoint<TimedGabp>(context);
  RunInteriorPoint<Gabp>(context);
}

// Timers have no momentum sweeps, without which several paths and soft contracts stall.
std::string GabpRefuses(const Traits& traits, const pb::Algorithm& options) {
  if (!options.asynchronous()) return "";
  if (options.classic()) return "algorithm.asynchronous in its classic form";
  if (traits.multipath) return "multipath flows with algorithm.asynchronous";
  return traits.soft_contracts ? "contracts that have a penalty with algorithm.asynchronous" : "";
}

}  // namespace
}  // namespace newton

Method NewtonGabp() {
  return {.name = "newton-gabp",
          .run = newton::RunGabp,
          .refuses = newton::GabpRefuses,
          .asynchronous = true,
          .asynchronous_events = false,
          .reacts = true};
}

}  // namespace numsim
