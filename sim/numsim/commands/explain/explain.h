// Why a flow has its rate, or a link its price.
#pragma once

#include <string>

#include "numsim/commands/explain/capacity_advice.h"
#include "numsim/study/stored/stored_run.h"

namespace numsim::commands {

absl::StatusOr<std::string> Explain(const StoredAnswer& answer, const std::string& agent,
                                    CapacityAdvice& advice);

}  // namespace numsim::commands
