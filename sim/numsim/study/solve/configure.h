#pragma once

#include <span>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"

namespace numsim {

// Settles what the scenario leaves open, and refuses what cannot run. Returns the method.
absl::StatusOr<const Method*> Configure(Scenario& scenario, std::span<const Method> methods);

}  // namespace numsim
