// The demands of a scenario that come from files: its own, or its topology's.
#pragma once

#include "numsim/formats/scenario/inputs.h"

namespace numsim {

// One period after another. File names in `spec` are changed to those of their copies. `spot` is
// where the key `demands` is.
absl::StatusOr<DemandSeries> ReadDemandFiles(pb::Demands& spec, const Spot& spot,
                                             const GraphFile& graph, Inputs& inputs,
                                             ReadContext& context);

// Makes the problem's periods those of the series, or the other way round.
absl::Status MatchPeriods(DemandSeries& series, pb::Problem& spec, const Spot& spot);

// Warns if only one of the capacities and the demands has a unit, and the other looks as if it had
// lost its own. Returns whether it did.
bool WarnOfUnitOnOneSide(const RateScale& capacities, const RateScale& demands,
                         ReadContext& context);

}  // namespace numsim
