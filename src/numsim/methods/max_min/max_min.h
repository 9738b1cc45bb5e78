// The rule of `dual` for max-min fairness: flow.h and link.h. It reaches the exact rates in
// finitely many rounds, and model/max_min.h proves them.
#pragma once

#include "numsim/agent/method.h"

namespace numsim::max_min {

void Run(MethodContext& context);

}  // namespace numsim::max_min
