// Spares the runs of a sweep from reading and routing one topology again and again.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "numsim/formats/scenario/inputs.h"
#include "numsim/model/problem.h"

namespace numsim {

// Keeps the last routed problem. Several threads may use it at once.
class ProblemCache {
 public:
  // As ReadProblem, for `inputs` that have no copies yet.
  absl::StatusOr<Problem> Read(pb::Problem& spec, const Spot& spot, uint64_t seed, Inputs& inputs,
                               Warnings& warnings);

 private:
  struct Entry {
    std::string key;
    pb::Problem spec;
    Inputs inputs;
    Warnings warnings;
    Problem problem;
  };

  std::mutex mutex_;
  std::shared_ptr<const Entry> last_;
};

}  // namespace numsim
