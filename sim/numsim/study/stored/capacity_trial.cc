#include "numsim/study/stored/capacity_trial.h"

#include <cmath>
#include <numeric>

#include "numsim/study/run/run.h"

namespace numsim {
namespace {

// A gap of 1e-4 leaves each rate about 1% off, which is as much as most flows gain.
constexpr double kFineTolerance = 1e-6;
constexpr double kFineFlowTolerance = 1e-4;
// Some problems stall before those. The solves then fall back to the run's own tolerance.
constexpr int64_t kMostFineRounds = 5000;
// Shares of a flow's rate, under each tolerance.
constexpr double kFineNoise = 1e-3;
constexpr double kCoarseNoise = 1e-2;

double TotalOf(const Problem& problem, const Solution& solution, size_t flow) {
  return std::accumulate(solution.rates.data() + problem.first_lane(flow),
                         solution.rates.data() + problem.first_lane(flow + 1), 0.0);
}

}  // namespace

absl::StatusOr<Solution> CapacityTrial::SolveFrom(const Solution& start, uint32_t link,
                                                  double added, bool fine) const {
  Scenario scenario;
  scenario.warm = start;
  Problem& problem = scenario.problem = answer_.scenario.problem;
  for (size_t period = 0; period < problem.periods(); ++period) {
    const double capacity = problem.capacity(link, period);
    if (capacity > 0) problem.set_capacity(link, period, capacity + added);
  }
  pb::Algorithm& options = *scenario.settings.mutable_algorithm();
  // Of all the methods, it makes the most of a warm start, and moves least among equal optima.
  if (!problem.traits().delay) options.set_method("dual");
  options.set_tolerance(std::min(result_.tolerance(), fine ? kFineTolerance : options.tolerance()));
  if (fine) {
    options.set_flow_tolerance(kFineFlowTolerance);
    scenario.settings.mutable_limits()->set_rounds(kMostFineRounds);
  }
  WorkerPool workers;
  NUMSIM_ASSIGN_OR_RETURN(RunRecord run, Run(scenario, workers, {.methods = methods_}));
  if (run.result.status() != pb::Result::CONVERGED) return absl::AbortedError(run.result.reason());
  return *std::move(run.solution);
}

absl::StatusOr<std::vector<double>> CapacityTrial::Gains(uint32_t link, double added) {
  if (!refined_) refined_ = SolveFrom(answer_.solution, link, 0, true);
  absl::StatusOr<Solution> after =
      refined_->ok() ? SolveFrom(**refined_, link, added, true) : refined_->status();
  const bool fine = after.ok();
  const Solution& before = refined_->ok() ? **refined_ : answer_.solution;
  if (!fine) after = SolveFrom(before, link, added, false);
  NUMSIM_RETURN_IF_ERROR(after.status());
  const Problem& problem = answer_.scenario.problem;
  const double noise = problem.traits().all_max_min ? kFineTolerance
                       : fine                       ? kFineNoise
                                                    : kCoarseNoise;
  std::vector<double> gains(problem.flows());
  for (size_t flow = 0; flow < gains.size(); ++flow) {
    const double had = TotalOf(problem, before, flow);
    const double gain = TotalOf(problem, *after, flow) - had;
    if (std::abs(gain) > noise * std::max(had, kFineNoise * added)) {
      gains[flow] = gain / static_cast<double>(problem.periods());
    }
  }
  return gains;
}

}  // namespace numsim
