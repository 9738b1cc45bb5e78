// Why a flow has its rate, or a link its price.
#pragma once

#include <string>

#include "numsim/commands/explain/capacity_advice.h"

namespace numsim::commands {

absl::StatusOr<std::string> Explain(ProblemParts& parts, const std::string& agent,
                                    CapacityAdvice& advice);

}  // namespace numsim::commands
