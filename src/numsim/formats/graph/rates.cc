#include "numsim/formats/graph/rates.h"

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/numerals.h"
#include "numsim/formats/table/title.h"

namespace numsim {
namespace {

// One name, in lower case and without spaces or hyphens. ITU-T G.707 gives the rates of STM-n, and
// OC-3n is the same line.
std::optional<double> NamedRate(absl::string_view name) {
  if (name == "ge" || name == "gbe" || name == "gige") return 1e9;
  if (name == "ds3") return 44.736e6;
  uint32_t level = 0;
  for (const auto& [prefix, step] : {std::pair("oc", 51.84e6), std::pair("stm", 155.52e6)}) {
    if (absl::ConsumePrefix(&name, prefix) &&
        absl::SimpleAtoi(absl::StripSuffix(name, "c"), &level) && level > 0) {
      return level * step;
    }
  }
  for (const char* suffix : {"gige", "gbe", "ge"}) {
    if (double gigabits = 0; absl::ConsumeSuffix(&name, suffix) &&
                             absl::SimpleAtod(name, &gigabits) && gigabits > 0 && gigabits < 1e6) {
      return gigabits * 1e9;
    }
  }
  return std::nullopt;
}

// The first word of the notes that is a unit of rate, and its line.
std::optional<std::pair<size_t, std::string>> UnitInNotes(std::span<const TableRow> notes) {
  for (const TableRow& note : notes) {
    for (const std::string& cell : note.cells) {
      for (const absl::string_view word : absl::StrSplit(cell, absl::ByAnyChar(" \t()[]:=.,;"))) {
        if (word.size() > 3 && IsUnit(Std(word), pb::Rule::RATE)) {
          return std::pair(note.line, std::string(word));
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<double> ReadQuantity(const Source& source, size_t line, std::string_view what,
                                    std::string_view text, pb::Rule::Unit kind,
                                    std::string_view unit) {
  if (!unit.empty() && IsBareNumber(text)) {
    return ReadQuantity(source, line, what, Cat(Trim(text), " ", unit), kind);
  }
  const absl::StatusOr<double> value = ParseQuantity(text, kind);
  if (value.ok() && *value >= 0) return value;
  return source.Error(line, Printable(what), " is ", Quoted(text), ", ",
                      value.ok() ? "but must not be negative" : value.status().message());
}

std::optional<double> LineRate(std::string_view text) {
  text = Trim(text);
  const size_t times = text.find_first_of("xX*");
  if (times != std::string_view::npos && times == text.find_last_of("xX*")) {
    uint32_t lines = 0;
    const std::optional<double> each = LineRate(text.substr(times + 1));
    if (!each || !absl::SimpleAtoi(Absl(text.substr(0, times)), &lines)) return std::nullopt;
    return lines * *each;
  }
  // A label such as "2b" is a name, and no speed.
  if (const double rate = ParseQuantity(text, pb::Rule::RATE).value_or(0); rate >= 1000) {
    return IsBareNumber(text) ? std::nullopt : std::optional(rate);
  }
  // The Topology Zoo may give both names, as in "OC192/STM64".
  const std::string names =
      absl::StrReplaceAll(absl::AsciiStrToLower(Absl(text)), {{" ", ""}, {"-", ""}});
  std::optional<double> rate;
  for (const absl::string_view name : absl::StrSplit(names, '/')) {
    const std::optional<double> own = NamedRate(name);
    if (!own || (rate && *rate != *own)) return std::nullopt;
    rate = own;
  }
  return rate;
}

bool LooksLikeRate(std::string_view text) {
  if (IsBareNumber(text) || IsMissing(text)) return true;
  std::string plain(text);
  Ungroup(plain);
  return (ApplyDecimalMark(DecimalMark(plain) == ',' ? ',' : '.', plain) &&
          ParseQuantity(plain, pb::Rule::RATE).ok()) ||
         LineRate(text).has_value();
}

bool IsNothing(const std::string& cell) {
  if (cell.empty() || (cell[0] > '0' && cell[0] <= '9')) return cell.empty();
  return cell.find_first_not_of("0.,") == std::string::npos || IsMissing(cell) ||
         ParseQuantity(cell, pb::Rule::RATE).value_or(1) == 0;
}

std::string UnitInCorner(const std::string& corner, std::string_view word) {
  if (corner.size() > 2 && IsUnit(corner, pb::Rule::RATE)) return corner;
  const Title title(corner);
  return IsUnit(title.unit, pb::Rule::RATE) ? title.unit
                                            : title.UnitAfter(word, pb::Rule::RATE).value_or("");
}

// Nobody means less than a megabit per second by a bare number. Above that, a file in kbit/s would
// still be a thousand times too small.
bool PlausibleAsBits(double bare, double with_unit) {
  return bare >= std::min(with_unit, std::max(1e6, 0.01 * with_unit));
}

void RateSurvey::Note(double rate, bool bare, size_t place) {
  if (rate == 0) return;
  scale_.Include({bare ? 0 : rate, bare ? rate : 0});
  if (!bare) least_with_unit_ = std::min(least_with_unit_, rate);
  if (bare && rate < least_bare_) {
    least_bare_ = rate;
    place_ = place;
  }
}

std::optional<std::pair<size_t, double>> RateSurvey::Suspect() const {
  if (scale_.with_unit == 0 || PlausibleAsBits(least_bare_, least_with_unit_)) return std::nullopt;
  return std::pair(place_, least_bare_);
}

absl::StatusOr<double> RateReader::Read(size_t line, std::string_view what, std::string_view text,
                                        std::string_view unit) {
  const bool bare = unit.empty() && IsBareNumber(text);
  fell_back_ |= bare;
  absl::StatusOr<double> rate = ReadQuantity(reading_.source, line, what, text, pb::Rule::RATE,
                                             bare ? std::string_view(fallback_) : unit);
  if (const std::optional<double> named = rate.ok() ? std::nullopt : LineRate(text)) rate = *named;
  if (rate.ok()) survey_.Note(*rate, bare && fallback_.empty(), line);
  return rate;
}

RateScale RateReader::Finish(std::span<const TableRow> notes) const {
  const RateScale& scale = survey_.scale();
  if (const auto suspect = survey_.Suspect()) {
    reading_.Warn(
        suspect->first, Number(suspect->second),
        " has no unit, while other numbers have one: read as bit/s; write its unit, or set ", key_);
  } else if (const auto named = scale.bare > 0 ? UnitInNotes(notes) : std::nullopt) {
    reading_.Warn(named->first, "this line mentions ", named->second,
                  ", but the numbers are read as bit/s; set ", key_, " to change that");
  } else if (!fallback_.empty() && !fell_back_ && scale.with_unit > 0) {
    reading_.Warn(0, "the file states its own units, so ", key_, " has no effect");
  }
  return scale;
}

}  // namespace numsim
