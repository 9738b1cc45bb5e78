#include "numsim/formats/syntax/units.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// The unit is factor * 10^exponent.
struct Scale {
  int exponent = 0;
  double factor = 1;
  BitUnit bits;
};

std::string WithoutSpaces(std::string_view text) {
  return absl::StrReplaceAll(Absl(text), {{" ", ""}, {"\u00a0", ""}, {"\u202f", ""}});
}

// Takes a prefix such as "G", "Gi" or "giga" off `unit`.
Scale TakePrefix(std::string_view& unit) {
  constexpr std::array<std::string_view, 5> kPrefixes = {"kilo", "mega", "giga", "tera", "peta"};
  for (int power = 1; const std::string_view prefix : kPrefixes) {
    if (absl::ascii_tolower(unit[0]) == prefix[0]) {
      const bool binary = absl::StartsWithIgnoreCase(Absl(unit.substr(1)), "i");
      const bool spelt = absl::StartsWithIgnoreCase(Absl(unit), Absl(prefix));
      unit.remove_prefix(spelt ? prefix.size() : binary ? 2 : 1);
      return binary && !spelt ? Scale{0, std::ldexp(1, 10 * power)} : Scale{3 * power};
    }
    ++power;
  }
  return {};
}

// Case matters in one place: a "B" by itself is a byte, unless the whole unit is in capitals as in
// "GBPS".
std::optional<Scale> BitScale(std::string_view unit) {
  if (unit == "m") return std::nullopt;  // Milli or mega.
  const Scale scale = TakePrefix(unit);
  const std::string lower = absl::AsciiStrToLower(Absl(unit));
  if (lower.empty()) return scale;
  if (unit == "BPS") {
    return Scale{scale.exponent, scale.factor, {.per_second = true, .named = true}};
  }
  for (const std::string_view word : {"b", "bit", "bits", "byte", "bytes"}) {
    if (!lower.starts_with(word) ||
        !IsOneOf(lower.substr(word.size()), {"", "ps", "/s", "/sec", "/second", "pers", "persec",
                                             "persecond", "_s", "_per_s", "_per_sec"})) {
      continue;
    }
    const bool bytes = word == "b" ? unit[0] == 'B' : word.starts_with("byte");
    return Scale{scale.exponent, (bytes ? 8 : 1) * scale.factor, {bytes, lower != word, true}};
  }
  return std::nullopt;
}

std::optional<Scale> TimeScale(std::string_view written) {
  const std::string unit = absl::AsciiStrToLower(Absl(written));
  if (IsOneOf(unit, {"s", "sec", "secs", "second", "seconds"})) return Scale{};
  if (IsOneOf(unit, {"ms", "msec", "msecs", "millisecond", "milliseconds"})) return Scale{-3};
  if (IsOneOf(unit, {"us", "usec", "usecs", "\u00b5s", "\u03bcs", "microsecond", "microseconds"})) {
    return Scale{-6};
  }
  if (IsOneOf(unit, {"ns", "nanosecond", "nanoseconds"})) return Scale{-9};
  if (IsOneOf(unit, {"min", "mins", "minute", "minutes"})) return Scale{0, 60};
  if (IsOneOf(unit, {"h", "hr", "hrs", "hour", "hours"})) return Scale{0, 3600};
  if (IsOneOf(unit, {"day", "days"})) return Scale{0, 86400};
  return std::nullopt;
}

std::optional<Scale> LengthScale(std::string_view written) {
  const std::string unit = absl::AsciiStrToLower(Absl(written));
  if (IsOneOf(unit, {"km", "kms", "kilometres", "kilometers"})) return Scale{};
  if (IsOneOf(unit, {"m", "metres", "meters"})) return Scale{-3};
  if (IsOneOf(unit, {"mi", "mile", "miles"})) return Scale{0, 1.609344};
  return std::nullopt;
}

absl::StatusOr<Scale> ScaleOf(std::string_view unit, pb::Rule::Unit kind) {
  if (kind == pb::Rule::RATE || kind == pb::Rule::AMOUNT) {
    if (const std::optional<Scale> scale = BitScale(unit)) return *scale;
    return BadInput("which is not a number or a rate such as 10 Gbit/s");
  }
  if (kind == pb::Rule::TIME) {
    if (const std::optional<Scale> scale = TimeScale(unit)) return *scale;
    return BadInput(
        "which is not a time such as 5 ms; the units are ns, us, ms, s, min, h and days");
  }
  if (kind == pb::Rule::LENGTH) {
    if (const std::optional<Scale> scale = LengthScale(unit)) return *scale;
    return BadInput("which is not a length such as 120 km");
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
  const std::string suffix = WithoutSpaces(text.substr(digits.size()));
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

bool IsUnit(std::string_view word, pb::Rule::Unit kind) {
  const std::string unit = WithoutSpaces(word);
  return !unit.empty() && ScaleOf(unit, kind).ok();
}

BitUnit BitUnitOf(std::string_view quantity) {
  quantity = Trim(quantity);
  if (quantity.starts_with('+')) quantity.remove_prefix(1);
  double number = 0;
  const char* end = quantity.data() + quantity.size();
  const std::string unit = WithoutSpaces({std::from_chars(quantity.data(), end, number).ptr, end});
  return unit.empty() ? BitUnit() : BitScale(unit).value_or(Scale()).bits;
}

bool IsBareNumber(std::string_view text) {
  text = Trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value);
}

bool IsMissing(std::string_view text) {
  text = Trim(text);
  return text.empty() ||
         (!absl::ascii_isdigit(text[0]) &&
          IsOneOf(absl::AsciiStrToLower(Absl(text)),
                  {"nan", "-nan", ".nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none",
                   "\\n", "unknown", "?", "-", "--", "\u2013", "\u2014"}));
}

}  // namespace numsim
