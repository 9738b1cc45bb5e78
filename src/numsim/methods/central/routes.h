// How a central coordinator learns the routes.
#pragma once

#include "numsim/agent/method_context.h"

namespace numsim::central {

// Links tell their flows their addresses, and flows upload a Hop for each.
void UploadRoutes(MethodContext& context);

}  // namespace numsim::central
