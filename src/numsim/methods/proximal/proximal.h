// The proximal rule, of `dual` and `chambolle-pock`: Chambolle and Pock, "A First-Order Primal-Dual
// Algorithm for Convex Problems with Applications to Imaging". A flow's best answer to a price can
// jump, as with a linear utility or several paths. So it pays for moving away from its last rate x:
//
//   flow   rate = argmax U(rate) - price * rate - (rate - x)^2 / (2 tau), and it sends 2 rate - x
//   link   price <- max(0, price + sigma * (what the flows sent - capacity))
//
// Each agent sizes its own tau or sigma from the sizes of rates and prices (steps.h), as in
// Pock and Chambolle, "Diagonal Preconditioning for First Order Primal-Dual Algorithms in Convex
// Optimization".
#pragma once

#include "numsim/agent/method_context.h"

namespace numsim::proximal {

void Run(MethodContext& context);

}  // namespace numsim::proximal
