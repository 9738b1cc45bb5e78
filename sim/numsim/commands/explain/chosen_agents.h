// The flows and links of a stored run that a name or a pattern means.
#pragma once

#include <string>
#include <vector>

#include "numsim/commands/explain/problem_parts.h"

namespace numsim::commands {

// Links have their numbers in the whole problem, so neither Problem has any.
struct ChosenAgents {
  Problem flows;
  std::vector<uint32_t> links;
  // Of all flows, named or not.
  Problem first_of_each_priority;
  double largest_alpha = 0;
};

// It is an error if they are none, or too many to explain.
absl::StatusOr<ChosenAgents> ChooseAgents(ProblemParts& parts, const std::string& pattern);

}  // namespace numsim::commands
