#include "numsim/study/solve/configure.h"

#include <algorithm>

#include "numsim/model/rate_unit.h"
#include "numsim/network/geography.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/study/solve/timer_defaults.h"
#include "numsim/trace/filter.h"

namespace numsim {

absl::StatusOr<const Method*> Configure(Scenario& scenario, std::span<const Method> methods) {
  const Problem& problem = scenario.problem;
  pb::Algorithm& options = *scenario.settings.mutable_algorithm();
  const pb::Network& network = scenario.settings.network();
  pb::Execution& execution = *scenario.settings.mutable_execution();
  NUMSIM_ASSIGN_OR_RETURN(const Method* method, ChooseMethod(problem, methods, scenario.settings));
  if (!scenario.stopped) {
    NUMSIM_ASSIGN_OR_RETURN(const RateUnit unit, ChooseRateUnit(problem));
    scenario.problem.set_rate_unit(unit);
    // They may have been written for another unit.
    if (scenario.warm && unit.size != 1) {
      std::ranges::fill(scenario.warm->prices, kNan);
      std::ranges::fill(scenario.warm->subsidies, kNan);
      std::ranges::fill(scenario.warm->priority_prices, kNan);
    }
  }
  if (options.classic() && !options.has_flow_tolerance()) options.set_flow_tolerance(0);
  if (method->always_asynchronous) options.set_asynchronous(true);
  if (method->one_thread) execution.set_threads(1);
  if (!problem.slice().whole() ||
      (!execution.has_listen() && execution.transport() != pb::Execution::MPI)) {
    NUMSIM_RETURN_IF_ERROR(CheckMemory(problem, options, network));
  }
  NUMSIM_RETURN_IF_ERROR(SetParameters(*method, methods, options, scenario.warnings));
  if (options.asynchronous() && !scenario.stopped) {
    NUMSIM_RETURN_IF_ERROR(SetTimers(problem, network, *method, options));
  }
  if (network.geographic() && !scenario.stopped) {
    NUMSIM_ASSIGN_OR_RETURN(const Geography geography,
                            Geography::Survey(problem, network.coordinator()));
    if (geography.unknown_links() > 0) {
      scenario.warnings.push_back(Cat("no delay or coordinates for ",
                                      Count(geography.unknown_links(), "link"),
                                      ": taken to be 0 s long"));
    }
  }
  NUMSIM_RETURN_IF_ERROR(TraceFilter::Parse(scenario.settings.trace()).status());
  return method;
}

}  // namespace numsim
