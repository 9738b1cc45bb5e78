// The parts of a setup that follow from one solve's problem and its layout.
#pragma once

#include "numsim/engine/partition/layout.h"

namespace numsim {

Traits TraitsIn(const pb::SolveSetup& setup);

// Sets the groups and the traits, and marks the neighbours of traced agents. All processes call
// this together.
void CompleteSetup(const Problem& problem, const Layout& layout, pb::SolveSetup& setup);

}  // namespace numsim
