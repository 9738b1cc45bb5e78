// What more capacity on one link would change, from a solve that starts at a run's answer.
#pragma once

#include <optional>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/study/stored/stored_run.h"

namespace numsim {

class CapacityTrial {
 public:
  // All three must outlive it.
  CapacityTrial(const StoredAnswer& answer, const pb::Result& result,
                std::span<const Method> methods)
      : answer_(answer), result_(result), methods_(methods) {}

  // By flow: the rate that it gains, as a mean over the periods. Changes within the two solves' own
  // error are 0. The link is enlarged in every period in which it is up.
  absl::StatusOr<std::vector<double>> Gains(uint32_t link, double added);

 private:
  // With `added` more on the link.
  absl::StatusOr<Solution> SolveFrom(const Solution& start, uint32_t link, double added,
                                     bool fine) const;

  const StoredAnswer& answer_;
  const pb::Result& result_;
  std::span<const Method> methods_;
  // The run's answer, solved on to the finer tolerance, if that can be reached.
  std::optional<absl::StatusOr<Solution>> refined_;
};

}  // namespace numsim
