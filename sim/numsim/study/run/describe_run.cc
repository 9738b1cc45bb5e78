#include "numsim/study/run/describe_run.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "numsim/base/version.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/audit/cut_off.h"
#include "numsim/study/run/running_tables.h"

namespace numsim {
namespace {

// Jitter in the scheduling of the machine itself is not worth a warning.
constexpr double kNoticeableLagSeconds = 0.05;

Warnings WarningsOfRun(const RunFacts& run, const pb::Result& result) {
  const Problem& problem = run.scenario.problem;
  Warnings warnings = run.scenario.warnings;
  warnings.insert(warnings.end(), run.solve_warnings.begin(), run.solve_warnings.end());
  if (const std::string& because = run.scenario.share.whole_because;
      !because.empty() &&
      IsLarge(static_cast<double>(problem.flows()), static_cast<double>(problem.periods()))) {
    warnings.push_back(Cat("the launcher held the whole problem, since ", because));
  }
  // Events may have cut other flows off than those that the reader found.
  if (const std::string cut_off = result.events().empty() ? "" : CutOffWarning(problem);
      !cut_off.empty() && std::ranges::count(warnings, cut_off) == 0) {
    warnings.push_back(cut_off);
  }
  if (const int draws = result.control().draws_with_shortfall(); draws > 0) {
    warnings.push_back(Cat("hard contracts fell short in ", Count(draws, "draw"), " of ",
                           result.control().draws(), "; see ", kControlTable.file));
  }
  if (run.trace_capped_at) {
    warnings.push_back(Cat("the trace reached its cap, trace.max_bytes = ",
                           Number(run.scenario.settings.trace().max_bytes()), ", in round ",
                           *run.trace_capped_at));
  }
  if (run.series_thinned) {
    warnings.push_back(Cat(kSeriesTable.file,
                           " reached its limit of rows, and has fewer samples than series.every "
                           "asks for; choose fewer series.agents"));
  }
  if (result.behind_seconds() > kNoticeableLagSeconds) {
    warnings.push_back(absl::StrFormat("the run fell up to %.3g s behind the real clock",
                                       result.behind_seconds()));
  }
  return warnings;
}

}  // namespace

void DescribeRun(const RunFacts& run, pb::Result& result) {
  const Problem& problem = run.scenario.problem;
  if (result.workers() > 0) result.set_whole_because(run.scenario.share.whole_because);
  result.set_format_version(kFormatVersion);
  result.set_version(Version());
  result.set_method(result.priorities().empty() ? run.method : result.priorities(0).method());
  result.set_flows(static_cast<int64_t>(problem.totals().flows));
  result.set_links(static_cast<int64_t>(problem.totals().links));
  result.set_periods(static_cast<int>(problem.periods()));
  result.set_tolerance(run.scenario.settings.algorithm().tolerance());
  if (run.control != nullptr) {
    *result.mutable_control() = run.control->outcome;
    result.set_gap(run.control->worst_gap);
  }
  const Warnings warnings = WarningsOfRun(run, result);
  result.mutable_warnings()->Add(warnings.begin(), warnings.end());
}

}  // namespace numsim
