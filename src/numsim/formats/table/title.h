// The title of a column or an attribute.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "numsim/options.pb.h"

namespace numsim {

struct Title {
  explicit Title(std::string_view written);

  // The unit of that kind which follows `word`, however the two are joined: "CapacityMbps" and
  // "capacity in Mbps" both have "Mbps" after "capacity". With no word, the title is only a unit.
  std::optional<std::string> UnitAfter(std::string_view word, pb::Rule::Unit kind) const;

  std::string text;  // As written.
  // Without case, punctuation, or a unit that stands apart: "Capacity (Gbps)", "delay_ms".
  std::string name;
  std::string unit;  // That unit, or else what stands in brackets.
};

// Whether it heads a row or a column of sums. Run folders before `format` 3 knew only English.
bool IsTotal(std::string_view title, int format);

// Whether it heads the sum of one group in a pivot table, as "Oslo Total" does.
bool IsSubtotal(std::string_view title);

// In lower case, and without spaces and punctuation.
std::string LettersAndDigits(std::string_view text);

}  // namespace numsim
