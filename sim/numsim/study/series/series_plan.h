// Which agents series.csv follows, and how often.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

struct SeriesPlan {
  bool regular() const { return every_seconds > 0 || every_rounds > 0; }

  // Of this slice.
  std::vector<uint32_t> flows;
  std::vector<uint32_t> links;
  size_t agents = 0;   // How many all slices have of those.
  bool timed = false;  // Simulated time passes.
  // At most one is above 0.
  double every_seconds = 0;
  int64_t every_rounds = 0;
};

// All processes call it together.
absl::StatusOr<SeriesPlan> PlanSeries(const Problem& problem, const pb::Scenario& settings);

}  // namespace numsim
