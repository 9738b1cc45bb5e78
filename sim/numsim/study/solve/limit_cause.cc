#include "numsim/study/solve/limit_cause.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/text.h"
#include "numsim/model/certificate.h"
#include "numsim/study/solve/timer_defaults.h"

namespace numsim {
namespace {

// Fewer checks show no trend.
constexpr size_t kFewestChecksForTrend = 6;
// The gap counts as falling if the second half of the checks brought it to this share.
constexpr double kFalling = 0.7;
// It swings if it rises by this factor from one check to the next, twice in the second half.
constexpr double kSwing = 2;

double DistanceAt(const Progress& check) {
  const double gap = Gap(check.sums);
  return std::isnan(gap) ? kInfinity : std::max(gap, check.sums.shortfall);
}

bool Swings(std::span<const Progress> checks, double tolerance) {
  int rises = 0;
  for (size_t i = 1; i < checks.size(); ++i) {
    const double distance = DistanceAt(checks[i]);
    rises += distance > tolerance && distance > kSwing * DistanceAt(checks[i - 1]) ? 1 : 0;
  }
  return rises >= 2;
}

// Over a stretch of checks: the median, since a swing has both lucky and unlucky ones.
double UsualDistance(std::span<const Progress> checks) {
  std::vector<double> distances(checks.size());
  std::ranges::transform(checks, distances.begin(), DistanceAt);
  const auto middle = distances.begin() + std::ssize(distances) / 2;
  std::ranges::nth_element(distances, middle);
  return *middle;
}

double WorstDistance(std::span<const Progress> checks) {
  return DistanceAt(std::ranges::max(checks, {}, DistanceAt));
}

std::string AgainstSwings(const pb::Algorithm& options) {
  if (options.classic()) {
    return options.asynchronous() ? "the step is too large for the delay, so lower algorithm.step"
                                  : "lower algorithm.step, or leave out algorithm.classic";
  }
  return options.asynchronous() ? "the agents react too strongly for the delay, so raise "
                                  "algorithm.interval"
                                : "try another method";
}

}  // namespace

std::string LikelyCause(const pb::Scenario& settings, const Method& method,
                        std::span<const Progress> checks) {
  const pb::Algorithm& options = settings.algorithm();
  if (options.asynchronous()) {
    std::string fault = TimerFault(settings.network(), method, options);
    if (!fault.empty()) return fault;
  }
  if (checks.empty()) return "no check got through to the coordinator in that time";
  const size_t changes = checks.back().changes;
  while (checks.front().changes != changes) checks = checks.subspan(1);
  const bool at_answer =
      checks.back().at_answer && DistanceAt(checks.back()) <= options.tolerance();
  const char* const too_soon =
      at_answer ? "the agents were at the answer, but had not yet stayed there; raise the limit"
                : "it was still on its way; raise the limit";
  if (checks.size() < kFewestChecksForTrend) return too_soon;
  const std::span<const Progress> later = checks.subspan(checks.size() / 2);
  const std::span<const Progress> before = checks.subspan(checks.size() / 4, later.size() / 2);
  const std::span<const Progress> last = later.subspan(later.size() / 2);
  const double now = UsualDistance(last);
  const bool swings = Swings(later, options.tolerance());
  // Checks catch a swing at any phase, so only its peaks show whether it dies down.
  if (now < kFalling * UsualDistance(before) &&
      (!swings || WorstDistance(last) < kFalling * WorstDistance(before))) {
    return too_soon;
  }
  if (swings || now <= options.tolerance()) {
    return Cat("the rates swing and do not stay at the answer; ", AgainstSwings(options));
  }
  if (checks.back().sums.shortfall > std::max(options.tolerance(), Gap(checks.back().sums))) {
    return "a hard contract stays short, and may be only just feasible; lower its amount, or give "
           "it a penalty";
  }
  return Cat("the gap has all but stopped falling, at ", Short(now), "; ",
             options.classic() ? "change algorithm.step, or leave out algorithm.classic"
                               : "try a larger algorithm.tolerance, or another method");
}

std::string OtherMethodToTry(const Method& method, const pb::Algorithm& options, bool automatic) {
  if (method.always_asynchronous) return "try other algorithm.parameters, or another method";
  if (options.asynchronous()) return "leave out algorithm.asynchronous";
  if (!automatic) return "set algorithm.method to auto, which goes on with another method";
  return "give the flows priorities in place of weights that lie many orders of magnitude apart";
}

}  // namespace numsim
