// Which method runs.
#pragma once

#include <span>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"

namespace numsim {

// An error, with the names there are, unless `name` is "auto" or one of the methods.
absl::Status CheckMethodName(const std::string& name, std::span<const Method> methods);

// Resolves `auto` in the scenario's settings, and fills in the method's parameters. A method that
// cannot take the problem is an error that names one which can.
absl::StatusOr<const Method*> ChooseMethod(Scenario& scenario, std::span<const Method> methods);

}  // namespace numsim
