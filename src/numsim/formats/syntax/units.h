// Numbers with units.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "numsim/options.pb.h"

namespace numsim {

// A finite number in the unit's base: bit/s, seconds, a fraction, bits, km. The result has the bits
// of the plain number, so "2.5 Gbit/s" equals 2.5e9. An error's text goes on from `X is "text", `.
absl::StatusOr<double> ParseQuantity(std::string_view text, pb::Rule::Unit unit);

// Whether `word` is a unit of that kind, such as "Gbit/s" or "ms".
bool IsUnit(std::string_view word, pb::Rule::Unit kind);

// What the unit of a rate or an amount says. All are false for "5" and "5G".
struct BitUnit {
  bool bytes = false;
  bool per_second = false;
  bool named = false;  // It has a word for bits or bytes.
};
BitUnit BitUnitOf(std::string_view quantity);

// Whether `text` is a finite number with no unit.
bool IsBareNumber(std::string_view text);

// Whether `text` is how some program writes that a number is missing, such as "", "nan" or "N/A".
bool IsMissing(std::string_view text);

}  // namespace numsim
