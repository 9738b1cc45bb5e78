// Numbers with units.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "numsim/options.pb.h"

namespace numsim {

// A finite number in the unit's base: bit/s, seconds, a fraction, bits. The result has the bits of
// the plain number, so "2.5 Gbit/s" equals 2.5e9. An error's text goes on from `X is "text", `.
absl::StatusOr<double> ParseQuantity(std::string_view text, pb::Rule::Unit unit);

}  // namespace numsim
