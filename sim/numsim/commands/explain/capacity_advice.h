// Where to add capacity, and which flows would gain how much.
#pragma once

#include <optional>
#include <string>

#include "numsim/commands/explain/problem_parts.h"
#include "numsim/study/stored/capacity_trial.h"

namespace numsim::commands {

class CapacityAdvice {
 public:
  // Without `added`, a link grows by a tenth.
  CapacityAdvice(ProblemParts& parts, std::span<const Method> methods, std::optional<double> added)
      : parts_(parts), result_(*parts.run().result()), methods_(methods), added_(added) {}

  // Indented lines, or none. The link is number `link` of the whole problem, and number `nearby` of
  // the neighbourhood's answer.
  absl::StatusOr<std::string> OnLink(uint32_t link, const StoredAnswer& near, uint32_t nearby);
  absl::StatusOr<std::string> OnDearestLinks();

 private:
  // Why the run's answer is no ground for advice, if it is not.
  std::string Obstacle() const;
  std::string Advise(const StoredAnswer& answer, uint32_t link, size_t most_gainers,
                     size_t most_losers);

  ProblemParts& parts_;
  const pb::Result& result_;
  std::span<const Method> methods_;
  std::optional<double> added_;
  std::optional<CapacityTrial> trial_;
};

}  // namespace numsim::commands
