#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace numsim {

// What the instruments see of one process's agents at one moment, in the solve's unit of rate. The
// lists are by agent that is not idle, and then by period.
struct Sample {
  int64_t round;
  double seconds;
  size_t changes;  // Of the solve's: how many have happened.
  size_t periods;
  std::span<const double> rates;
  std::span<const double> loads;
  std::span<const double> prices;
  std::span<const double> capacities;
  // An order of the coordinator's is on its way, so no other solve can be made meanwhile.
  bool trip_open = false;
};

// All processes are given their samples together.
using SampleSink = std::function<void(Sample)>;

}  // namespace numsim
