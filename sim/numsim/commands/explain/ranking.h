// Flows or links, each with the figure by which they are ranked.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace numsim::commands {

using Ranking = std::vector<std::pair<double, size_t>>;

inline Ranking Largest(Ranking ranking, size_t count) {
  std::stable_sort(ranking.begin(), ranking.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  ranking.resize(std::min(count, ranking.size()));
  return ranking;
}

}  // namespace numsim::commands
