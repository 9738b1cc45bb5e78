// The points of a sweep.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/model/problem.h"

namespace numsim {

inline constexpr size_t kMostSweepRuns = 100'000;

struct Axis {
  std::string key;
  std::vector<std::string> values;
};

// KEY=VALUES, where the values are separated by commas and each may be a range: A..B for whole
// numbers, A..B:N for N even steps, A..B:N:log for N even factors. The ends may have units.
absl::StatusOr<Axis> ParseAxis(const std::string& text);

// Every combination, as one value per axis. The last axis changes fastest.
absl::StatusOr<std::vector<std::vector<std::string>>> Combinations(std::span<const Axis> axes);

struct SweepPlan {
  // Adds the axis "down": no edge, and then each that is up. `down_already` is the scenario's
  // problem.down.
  void AddFailures(const Problem& problem, std::span<const std::string> down_already);

  // The point with the same values and no failure.
  size_t IntactOf(size_t point) const {
    return downs.empty() ? point : point - point % downs.size();
  }
  // Such as "seed=2 down=A<->B".
  std::string LabelOf(size_t point) const;
  // As KEY=VALUE.
  std::vector<std::string> AssignmentsOf(size_t point) const;

  std::vector<Axis> axes;
  std::vector<std::vector<std::string>> points;
  // With failures, by value of the last axis: the list for problem.down.
  std::vector<std::string> downs;
};

}  // namespace numsim
