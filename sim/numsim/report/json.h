// Compact JSON for the page's data, built from parts that are JSON already.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "numsim/formats/syntax/json_writer.h"

namespace numsim::report {

// Six digits are more than a page shows.
inline std::string Figure(double value) {
  if (!std::isfinite(value)) return "null";
  std::array<char, 24> digits;
  const auto end =
      value == std::trunc(value) && std::abs(value) < 1e7
          ? std::to_chars(digits.begin(), digits.end(), static_cast<int>(value))
          : std::to_chars(digits.begin(), digits.end(), value, std::chars_format::general, 6);
  return {digits.begin(), end.ptr};
}

// The list of item(0) to item(count - 1).
template <typename Item>
std::string List(size_t count, const Item& item) {
  std::string out = "[";
  for (size_t i = 0; i < count; ++i) (out += i > 0 ? "," : "") += item(i);
  return out += "]";
}

template <typename Range>
std::string Figures(const Range& values) {
  return List(values.size(),
              [&](size_t i) { return Figure(static_cast<double>(values.data()[i])); });
}

template <typename Range>
std::string Texts(const Range& values) {
  return List(values.size(), [&](size_t i) { return JsonString(values[static_cast<int>(i)]); });
}

inline std::string Object(std::initializer_list<std::pair<const char*, std::string>> members) {
  std::string out = "{";
  for (const auto& [key, value] : members) {
    absl::StrAppend(&out, out.size() > 1 ? ",\"" : "\"", key, "\":", value);
  }
  return out += "}";
}

}  // namespace numsim::report
