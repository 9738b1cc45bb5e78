// How a central coordinator learns the routes.
#pragma once

#include "numsim/agent/stage.h"

namespace numsim::central {

// Links tell their flows their addresses, and flows upload a Hop for each.
void UploadRoutes(Stage& stage);

}  // namespace numsim::central
