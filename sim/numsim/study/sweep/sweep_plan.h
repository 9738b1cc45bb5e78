// The points of a sweep.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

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

}  // namespace numsim
