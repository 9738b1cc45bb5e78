// Under a large alpha, a rate in bit/s has a utility and a price that no double can hold: 1e10^-40
// is 0. The problem is then solved for rates in another unit, and its objective is multiplied by
// unit^(alpha - 1), for the largest alpha. That changes no optimal rate.
#pragma once

#include "absl/status/statusor.h"
#include "numsim/model/problem.h"

namespace numsim {

inline constexpr const char* kNearMaxMin =
    "Such rates are close to max-min fairness: use an alpha of 10 to 20. Flows on single paths, "
    "without contracts or delay, can also take the kind max_min, with the alpha-th root of each "
    "weight";

// Over the fair utilities; 0 without any.
double LargestAlpha(const Problem& problem);

// A power of ten; 1 if that will do. An error says that no unit keeps the numbers in range.
absl::StatusOr<RateUnit> ChooseRateUnit(const Problem& problem);

// The same flow, or problem, with its rates measured in the unit.
FlowTerms InUnit(const FlowTerms& terms, const RateUnit& unit);
Problem InOwnUnit(const Problem& problem);

// Multiplies the rates. The prices stay, since they always belong to the problem's unit.
Solution WithRatesTimes(Solution solution, double factor);

}  // namespace numsim
