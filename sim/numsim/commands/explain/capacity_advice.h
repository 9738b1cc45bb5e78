// Where to add capacity, and which flows would gain how much.
#pragma once

#include <optional>
#include <string>

#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/study/stored/capacity_trial.h"

namespace numsim::commands {

class CapacityAdvice {
 public:
  // Without `added`, a link grows by a tenth.
  CapacityAdvice(const StoredAnswer& answer, const pb::Result& result,
                 std::span<const Method> methods, std::optional<double> added)
      : answer_(answer),
        problem_(answer.scenario.problem),
        result_(result),
        units_(problem_),
        added_(added),
        trial_(answer, result, methods) {}

  // Indented lines, or none.
  std::string OnLink(uint32_t link);
  absl::StatusOr<std::string> OnDearestLinks();

 private:
  // Why the run's answer is no ground for advice, if it is not.
  std::string Obstacle() const;
  bool IsFull(uint32_t link) const;
  std::string Advise(uint32_t link, size_t most_gainers, size_t most_losers);

  const StoredAnswer& answer_;
  const Problem& problem_;
  const pb::Result& result_;
  Units units_;
  std::optional<double> added_;
  CapacityTrial trial_;
};

}  // namespace numsim::commands
