#include "numsim/formats/syntax/units.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// The unit is factor * 10^exponent.
struct Scale {
  int exponent = 0;
  double factor = 1;
};

bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::optional<Scale> BitScale(std::string_view unit) {
  Scale scale;
  const size_t prefix = std::string_view("kmgtp").find(absl::ascii_tolower(unit[0]));
  if (unit == "m") return std::nullopt;  // Milli or mega.
  if (prefix != std::string_view::npos) {
    const bool binary = unit.substr(1).starts_with('i');
    const int power = static_cast<int>(prefix) + 1;
    scale = binary ? Scale{0, std::ldexp(1, 10 * power)} : Scale{3 * power};
    unit.remove_prefix(binary ? 2 : 1);
  }
  const std::string lower = absl::AsciiStrToLower(Absl(unit));
  if (IsOneOf(unit, {"B", "B/s", "Bps"}) ||
      IsOneOf(lower, {"byte", "bytes", "byte/s", "bytes/s"})) {
    return Scale{scale.exponent, 8 * scale.factor};
  }
  if (IsOneOf(unit, {"", "b", "b/s"}) || IsOneOf(lower, {"bps", "bit", "bits", "bit/s", "bits/s",
                                                         "bit/sec", "bits/sec", "bitpersec"})) {
    return scale;
  }
  return std::nullopt;
}

std::optional<Scale> TimeScale(std::string_view unit) {
  if (IsOneOf(unit, {"s", "sec", "secs", "second", "seconds"})) return Scale{};
  if (IsOneOf(unit, {"ms", "msec", "msecs"})) return Scale{-3};
  if (IsOneOf(unit, {"us", "usec", "usecs", "\u00b5s", "\u03bcs"})) return Scale{-6};
  if (unit == "ns") return Scale{-9};
  if (unit == "min") return Scale{0, 60};
  if (unit == "h") return Scale{0, 3600};
  return std::nullopt;
}

absl::StatusOr<Scale> ScaleOf(std::string_view unit, pb::Rule::Unit kind) {
  if (kind == pb::Rule::RATE || kind == pb::Rule::AMOUNT) {
    if (const std::optional<Scale> scale = BitScale(unit)) return *scale;
    return BadInput("which is not a number or a rate such as 10 Gbit/s");
  }
  if (kind == pb::Rule::TIME) {
    if (const std::optional<Scale> scale = TimeScale(unit)) return *scale;
    return BadInput("which is not a time such as 5 ms; the units are ns, us, ms, s, min and h");
  }
  if (kind == pb::Rule::PROBABILITY && unit == "%") return Scale{-2};
  return BadInput("which is not a number");
}

}  // namespace

absl::StatusOr<double> ParseQuantity(std::string_view text, pb::Rule::Unit unit) {
  text = Trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument &&
      !IsOneOf(absl::AsciiStrToLower(Absl(text)), {".inf", "-.inf", ".nan"})) {
    return BadInput("which is not a number");
  }
  if (error != std::errc() || !std::isfinite(value)) {
    return BadInput("which is not a finite number");
  }
  const std::string_view digits(text.data(), end);
  if (digits.size() == text.size()) {
    if (unit == pb::Rule::TIME && value != 0) {
      return BadInput("but a time needs a unit, as in \"", digits, " ms\"");
    }
    return value + 0.0;
  }
  const std::string suffix = absl::StrReplaceAll(Absl(text.substr(digits.size())),
                                                 {{" ", ""}, {"\u00a0", ""}, {"\u202f", ""}});
  if (suffix.empty()) return ParseQuantity(digits, unit);
  if (suffix[0] == ',' || suffix[0] == '_') {
    return BadInput("but a number takes a decimal point and no separators");
  }
  const absl::StatusOr<Scale> scale = ScaleOf(suffix, unit);
  if (!scale.ok()) return scale.status();
  const size_t mark = digits.find_first_of("eE");
  int64_t exponent = 0;
  if (mark != std::string_view::npos &&
      (!absl::SimpleAtoi(Absl(digits.substr(mark + 1)), &exponent) || std::abs(exponent) > 999)) {
    return BadInput("which is not a finite number");
  }
  const std::string shifted = Cat(digits.substr(0, mark), "e", exponent + scale->exponent);
  if (std::from_chars(shifted.data(), shifted.data() + shifted.size(), value).ec != std::errc() ||
      !std::isfinite(value * scale->factor)) {
    return BadInput("which is not a finite number");
  }
  return value * scale->factor + 0.0;
}

}  // namespace numsim
