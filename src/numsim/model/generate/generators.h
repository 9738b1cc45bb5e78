// Seeded random problems, after the examples of the papers.
#pragma once

#include <cstddef>
#include <cstdint>

#include "numsim/model/problem.h"

namespace numsim {

// The fields are those of `problem.generate` in scenario.proto.
struct RandomProblemSpec {
  enum Family { kRandom, kCongested, kMixed, kContracts };

  Family family = kRandom;
  size_t flows = 1;
  size_t links = 1;
  double route_length = 1;  // At most `links`.
  size_t periods = 1;
  double tightness = 0.9;
  FlowTerms terms;  // What every flow starts from.
  uint64_t seed = 1;
};

// The mean number of route entries in one period.
double ExpectedHops(const RandomProblemSpec& spec);

// Of a share, it has those flows and those links, and routes have the numbers of the whole problem.
// Each kind of draw is one sequence, so even a share takes time linear in the size of the whole.
Problem GenerateProblem(const RandomProblemSpec& spec, const Share& share = {});

}  // namespace numsim
