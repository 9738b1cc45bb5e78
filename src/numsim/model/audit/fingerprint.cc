#include "numsim/model/audit/fingerprint.h"

#include <bit>

#include "absl/strings/str_format.h"
#include "numsim/base/random.h"

namespace numsim {

std::string Fingerprint(const Problem& problem, const Solution& solution) {
  uint64_t hash = 0;
  for (const std::span<const double> values : OwnValues(problem, solution)) {
    problem.slice().InTurn(hash, [&] {
      for (const double value : values) {
        hash = Scramble(hash + kGoldenGamma) ^ std::bit_cast<uint64_t>(value);
      }
    });
  }
  return absl::StrFormat("%016x", Scramble(hash));
}

}  // namespace numsim
