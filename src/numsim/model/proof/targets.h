// What a run's options ask of its answer, beyond the gap.
#pragma once

#include <algorithm>

#include "numsim/model/certificate.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// Whether the run goes on until the rates have settled. A user who states a tolerance has said how
// exact the answer must be, and gets that and no more.
inline bool WaitsForRates(const pb::Algorithm& options) {
  return !options.has_tolerance() && options.flow_tolerance() > 0;
}

// Whether each flow is asked for its own proof once the gap holds.
inline bool ProvesFlows(const pb::Algorithm& options) {
  return options.flow_tolerance() > 0 || options.has_rate_tolerance();
}

inline FlowTest FlowTestOf(const pb::Algorithm& options) {
  // To fill a link more exactly than this, `dual` would take many times the rounds.
  constexpr double kFullByDefault = 1e-6;
  const double full_within = WaitsForRates(options) ? kFullByDefault : options.tolerance();
  return {options.flow_tolerance(), std::min(options.flow_tolerance(), full_within)};
}

// The least gap that the run may need. A method sizes by it whatever must not show in the gap.
inline double FinestGap(const pb::Algorithm& options) {
  // A rate's proof needs the gap to be that much below the square of its error, if the flow holds
  // this share of the stake.
  constexpr double kLeastShareOfStake = 1e-8;
  return options.has_rate_tolerance()
             ? std::min(options.tolerance(), kLeastShareOfStake * Square(options.rate_tolerance()))
             : options.tolerance();
}

}  // namespace numsim
