// Why a flow has its rate, or a link its price.
#pragma once

#include <string>

#include "numsim/study/stored_run.h"

namespace numsim::cli {

absl::StatusOr<std::string> Explain(const StoredAnswer& answer, const std::string& agent);

}  // namespace numsim::cli
