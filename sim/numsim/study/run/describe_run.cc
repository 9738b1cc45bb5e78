#include "numsim/study/run/describe_run.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "numsim/base/version.h"

namespace numsim {
namespace {

// Jitter in the scheduling of the machine itself is not worth a warning.
constexpr double kNoticeableLagSeconds = 0.05;

std::string WhyWhole(const RunContext& context, const std::string& method) {
  const auto used = std::ranges::find(context.methods, method, &Method::name);
  if (used != context.methods.end() && used->central) return method + " is central by definition";
  return context.gather ? "the caller takes every row" : "";
}

Warnings WarningsOfRun(const Scenario& scenario, std::optional<int64_t> trace_capped_at,
                       const pb::Result& result) {
  Warnings warnings = scenario.warnings;
  if (!result.whole_because().empty() &&
      IsLarge(static_cast<double>(result.flows()), result.periods())) {
    warnings.push_back(Cat("the launcher held the whole problem, since ", result.whole_because()));
  }
  if (const int draws = result.control().draws_with_shortfall(); draws > 0) {
    warnings.push_back(Cat("hard contracts fell short in ", Count(draws, "draw"), " of ",
                           result.control().draws(), "; see ", kControlTable.file));
  }
  if (trace_capped_at) {
    warnings.push_back(Cat("the trace reached its cap, trace.max_bytes = ",
                           Number(scenario.settings.trace().max_bytes()), ", in round ",
                           *trace_capped_at));
  }
  if (result.behind_seconds() > kNoticeableLagSeconds) {
    warnings.push_back(absl::StrFormat("the run fell up to %.3g s behind the real clock",
                                       result.behind_seconds()));
  }
  std::set<std::string> said;
  std::erase_if(warnings, [&](const std::string& warning) { return !said.insert(warning).second; });
  return warnings;
}

}  // namespace

void DescribeRun(const Scenario& scenario, const RunContext& context, const RunLog& log,
                 std::optional<int64_t> trace_capped_at, pb::Result& result) {
  const Problem& problem = scenario.problem;
  result.set_format_version(kFormatVersion);
  result.set_version(Version());
  result.set_method(result.priorities().empty() ? log.method : result.priorities(0).method());
  if (result.workers() > 0) result.set_whole_because(WhyWhole(context, log.method));
  result.set_flows(static_cast<int64_t>(problem.totals().flows));
  result.set_links(static_cast<int64_t>(problem.totals().links));
  result.set_periods(static_cast<int>(problem.periods()));
  result.set_tolerance(scenario.settings.algorithm().tolerance());
  const Warnings warnings = WarningsOfRun(scenario, trace_capped_at, result);
  result.mutable_warnings()->Add(warnings.begin(), warnings.end());
}

}  // namespace numsim
