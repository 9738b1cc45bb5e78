// Random draws that are a hash of a seed, a stream and a sequence number, and so do not depend on
// which process makes them, or on a library's version.
#pragma once

#include <cmath>
#include <cstdint>

#include "numsim/base/math.h"

namespace numsim {

// The finaliser of Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators".
constexpr uint64_t Scramble(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

inline constexpr uint64_t kGoldenGamma = 0x9e3779b97f4a7c15;

constexpr uint64_t HashPair(uint64_t a, uint64_t b) {
  return Scramble(Scramble(a + kGoldenGamma) ^ b);
}

// What a draw is for. Stored runs replay only while these keep their values.
enum Purpose : uint64_t {
  kForCapacities = 0,
  kForRoutes = 1,
  kForCongestion = 2,
  kForUtilities = 3,
  kForContractSpans = 4,
  kForPairs = 0x70616972,
  kForFlowCounts = 0x636f756e,
  kForWeights = 0x77656967,
  kForTimers = 0x74696d,
  kForNetwork = 0x6e6574,
  kForAgents = 0x6167656e,
};

class Random {
 public:
  Random(uint64_t seed, uint64_t stream) : state_(HashPair(seed, stream)) {}

  uint64_t Bits() { return Scramble(state_ += kGoldenGamma); }

  // Never 0 or 1.
  double Uniform() {
    return (static_cast<double>(static_cast<int64_t>(Bits() >> 12)) + 0.5) * 0x1p-52;
  }
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }

  // From `low` to `high`, both included.
  int Integer(int low, int high) { return low + static_cast<int>(Uniform() * (high - low + 1.0)); }

  // Mean 0 and deviation 1, by Marsaglia's polar method.
  double Normal() {
    while (true) {
      const double x = Uniform(-1, 1);
      const double radius = x * x + Square(Uniform(-1, 1));
      if (radius < 1) return x * std::sqrt(-2 * Log(radius) / radius);
    }
  }

 private:
  uint64_t state_;
};

}  // namespace numsim
