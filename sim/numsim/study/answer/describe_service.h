// The result's account of what was served: in all, by class, and the demands that fall shortest.
#pragma once

#include <optional>

#include "numsim/model/problem.h"
#include "numsim/result.pb.h"

namespace numsim {

void DescribeService(const Problem& problem, const std::optional<Solution>& solution,
                     pb::Result& result);

}  // namespace numsim
