#include "numsim/study/answer/review.h"

#include <cmath>

#include "numsim/base/resources.h"
#include "numsim/formats/results/compact_solution.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/audit/make_feasible.h"
#include "numsim/model/shortlist.h"
#include "numsim/study/answer/describe_answer.h"
#include "numsim/study/answer/describe_service.h"

namespace numsim {
namespace {

constexpr size_t kMostExtremes = 5;

std::string LaneLabel(const Names& names, size_t lane, size_t periods) {
  return Cat(Printable(names[lane / periods]),
             periods > 1 ? Cat(" in period ", lane % periods + 1) : "");
}

Extremes FindExtremes(const Problem& problem, const Solution& solution, const Audit& audit) {
  const size_t periods = problem.periods();
  Shortlist fullest(kMostExtremes);
  const IndexRange own = problem.own_link_lanes();
  for (size_t lane = own.begin; lane < own.end; ++lane) {
    const double capacity = problem.capacities()[lane];
    const Shortlist::Key key = {-std::round(100 * audit.loads[lane] / capacity),
                                -solution.prices[lane]};
    if (!fullest.Wants(key)) continue;
    fullest.Add(
        {key, LaneLabel(problem.link_names(), lane, periods), {audit.loads[lane], capacity}});
  }
  Shortlist slowest(kMostExtremes);
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (size_t period = 0; period < periods; ++period) {
      const double rate = FiguresOf(problem, solution, audit, flow, period).rate;
      if (problem.terms(flow).max_rate[period] == 0 || !slowest.Wants({rate})) continue;
      slowest.Add({{rate}, LaneLabel(problem.flow_names(), flow * periods + period, periods)});
    }
  }
  Extremes extremes = {Units(problem)};
  for (const Shortlist::Entry& link : fullest.Merged(problem.slice())) {
    extremes.fullest.push_back({link.name, link.figures[0], link.figures[1], -link.key[1]});
  }
  for (const Shortlist::Entry& flow : slowest.Merged(problem.slice())) {
    extremes.slowest.push_back({flow.name, flow.key[0]});
  }
  return extremes;
}

}  // namespace

Review ReviewAnswer(const Problem& problem, const pb::Algorithm& options, bool controlled,
                    Ending& ending, pb::Result& result) {
  const Stopwatch stopwatch;
  Review review;
  if (ending.solution) review.audit = AuditSolution(problem, *ending.solution);
  // Only rates that no check has seen can be infeasible, and nothing is claimed for those.
  if (!review.audit.feasible && ending.status != pb::Result::CONVERGED &&
      ending.status != pb::Result::INFEASIBLE) {
    MakeFeasible(problem, *ending.solution);
    review.audit = AuditSolution(problem, *ending.solution);
  }
  DescribeAnswer(problem, options, controlled, ending, review.audit, result);
  result.set_audit_seconds(stopwatch.seconds());
  DescribeService(problem, ending.solution, result);
  if (ending.solution) review.extremes = FindExtremes(problem, *ending.solution, review.audit);
  return review;
}

absl::Status WriteCheckpoint(const Path& folder, const Problem& problem, const Solution& solution) {
  absl::Status status = WriteSolution(folder, problem, solution, AuditSolution(problem, solution));
  status.Update(WriteCompactSolution(folder, problem, solution));
  return status;
}

absl::StatusOr<Solution> ReadCheckpoint(const Path& folder, const Problem& problem) {
  const Slice& slice = problem.slice();
  return slice.Any(slice.first() && Exists(folder / kCompactSolution))
             ? ReadCompactSolution(folder, problem)
             : ReadSolution(folder, problem);
}

int64_t MostMemoryOfOthers(const Slice& slice) {
  int64_t most = 0;
  slice.InTurn(most, [&] { most = std::max(most, slice.first() ? 0 : PeakMemoryBytes()); });
  return most;
}

}  // namespace numsim
