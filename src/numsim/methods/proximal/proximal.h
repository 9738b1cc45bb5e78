// The proximal rule: Chambolle and Pock, "A First-Order Primal-Dual Algorithm for Convex Problems
// with Applications to Imaging", with steps that each agent sizes from running means.
#pragma once

#include "numsim/agent/stage.h"

namespace numsim::proximal {

void Run(Stage& stage);

}  // namespace numsim::proximal
