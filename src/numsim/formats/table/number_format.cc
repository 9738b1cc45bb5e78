#include "numsim/formats/table/number_format.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/text.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/numerals.h"
#include "numsim/formats/table/times.h"

namespace numsim {
namespace {

using Section = NumberFormat::Section;

constexpr size_t kMostSections = 4;
constexpr int64_t kDayMilliseconds = 86'400'000;
// The day after the last that Excel can show, 31 December 9999.
constexpr double kEndOfDates = 2'958'466;
// Excel counts a 29 February 1900, so the days before this one are off by one.
constexpr int64_t kFirstOfMarch1900 = 61;

// Reads one section off the front of a format's code.
class SectionParser {
 public:
  explicit SectionParser(std::string_view& code) : code_(code) {}

  Section Parse() && {
    const std::string_view start = code_;
    while (!code_.empty() && code_[0] != ';') TakeToken();
    Take(1);
    section_.thousands += commas_;
    const std::string_view whole = start.substr(0, start.size() - code_.size());
    if (whole.find_first_not_of("0;") == std::string_view::npos) {
      section_.least_digits = std::ranges::count(whole, '0');
    }
    const auto has = [&](const char* any) {
      return letters_.find_first_of(any) != std::string::npos;
    };
    if (digits_) return std::move(section_);
    if (elapsed_ || (has("s") && !has("hdy"))) {
      section_.kind = Section::kDuration;
    } else if (has("dy") || (has("m") && !has("h"))) {
      section_.kind = Section::kDate;
    } else if (has("h")) {
      section_.kind = Section::kClock;
    }
    return std::move(section_);
  }

 private:
  std::string_view Take(size_t size) {
    const std::string_view taken = code_.substr(0, size);
    code_.remove_prefix(taken.size());
    return taken;
  }
  std::string_view TakeCharacter() {
    return Take(code_.empty() ? 0 : std::max<size_t>(1, CharacterBytes(code_)));
  }
  std::string_view TakeUpTo(char end) {
    const std::string_view taken = Take(code_.find(end));
    Take(1);
    return taken;
  }

  void AddText(std::string_view text) {
    (digits_ ? section_.after : section_.before) +=
        absl::StrReplaceAll(Absl(text), {{" ", ""}, {"\u00a0", ""}, {"(", ""}, {")", ""}});
  }

  // A colour, a condition, elapsed time as in [h], or a currency and its locale as in [$kr-414].
  void ReadBracket(std::string_view inside) {
    const size_t number = std::min(inside.find_first_not_of("<>="), inside.size());
    if (inside.starts_with('$')) {
      AddText(inside.substr(1, inside.find('-') - 1));
    } else if (number > 0 && absl::SimpleAtod(Absl(inside.substr(number)), &section_.bound)) {
      section_.comparison = inside.substr(0, number);
    } else if (!inside.empty() && inside.find_first_not_of("hmsHMS") == std::string_view::npos) {
      elapsed_ = true;
    }
  }

  void TakeToken() {
    if (absl::StartsWithIgnoreCase(Absl(code_), "General")) {
      Take(7);
      digits_ = true;
      return;
    }
    const std::string_view character = TakeCharacter();
    const char c = absl::ascii_tolower(character[0]);
    if (c == '"') {
      AddText(TakeUpTo('"'));
    } else if (c == '\\') {
      AddText(TakeCharacter());
    } else if (c == '_' || c == '*') {  // Padding, as wide as the next character or filled with it.
      TakeCharacter();
    } else if (c == '[') {
      ReadBracket(TakeUpTo(']'));
    } else if (c == '0' || c == '#' || c == '?') {
      // After "ss." these are the fraction of a second. Between digits, a comma only groups them.
      digits_ = digits_ || !(elapsed_ || letters_.ends_with('s'));
      commas_ = 0;
    } else if (c == ',') {
      commas_ += digits_ ? 1 : 0;
    } else if (c == '.') {
      section_.thousands += std::exchange(commas_, 0);
    } else if (c == 'e' && digits_ && (code_.starts_with('+') || code_.starts_with('-'))) {
      Take(1);
    } else {
      if (absl::ascii_isalpha(c)) letters_ += c;
      AddText(character);
    }
  }

  std::string_view& code_;
  Section section_;
  std::string letters_;  // Those outside quotes, in lower case.
  int commas_ = 0;       // Since the last digit.
  bool digits_ = false;
  bool elapsed_ = false;
};

// As in `0.0,,"M"`, whose letter only undoes the division.
bool IsOnlyMagnitude(const Section& section) {
  const std::string word = absl::AsciiStrToLower(section.after);
  return (section.thousands == 1 && word == "k") ||
         (section.thousands == 2 && IsOneOf(word, {"m", "mm", "mn", "mio"})) ||
         (section.thousands == 3 && IsOneOf(word, {"g", "b", "bn"})) ||
         (section.thousands == 4 && word == "t");
}

CellText TextOfMeasure(double value, const Section& section, bool unit_in_heading) {
  if (IsOnlyMagnitude(section)) return {UnambiguousDigits(value)};
  double shown = value;
  for (int i = 0; i < section.thousands; ++i) shown /= 1000;
  const std::string digits = UnambiguousDigits(shown);
  if (IsMeasure(section.after) ||
      IsOneOf(absl::AsciiStrToLower(section.after), {"ge", "gbe", "gige"})) {
    return {Cat(digits, " ", section.after)};
  }
  // One or two letters in front, as in "P1", make a name.
  if (section.before.size() > 2 && IsUnit(section.before, pb::Rule::RATE)) {
    return {Cat(digits, " ", section.before)};
  }
  if (IsOneOf(section.before, {"OC-", "STM-"})) return {section.before + digits};
  if (section.thousands == 0) {
    // Zeros in front, as in "007", belong to a name.
    const bool whole = digits.find_first_not_of("0123456789") == std::string::npos;
    const size_t zeros =
        whole ? section.least_digits - std::min(section.least_digits, digits.size()) : 0;
    return {std::string(zeros, '0') + digits};
  }
  return unit_in_heading ? CellText{digits, CellText::kAsShown}
                         : CellText{UnambiguousDigits(value), CellText::kAsStored};
}

std::string TextOfClock(int64_t milliseconds) {
  const int64_t seconds = milliseconds / 1000;
  std::string text = absl::StrFormat("%02d:%02d", seconds / 3600, seconds / 60 % 60);
  if (milliseconds % 60'000 != 0) text += absl::StrFormat(":%02d", seconds % 60);
  if (milliseconds % 1000 != 0) text += absl::StrFormat(".%03d", milliseconds % 1000);
  return text;
}

std::string TextOfDuration(double days) {
  // A time is stored as a fraction of a day, so its last digits are noise.
  const double seconds = std::round(days * 86'400e6) / 1e6;
  return std::fmod(seconds, 3600) == 0 ? UnambiguousDigits(seconds / 3600) + " h"
         : std::fmod(seconds, 60) == 0 ? UnambiguousDigits(seconds / 60) + " min"
                                       : UnambiguousDigits(seconds) + " s";
}

std::string TextOfMoment(double days, Section::Kind kind, bool from_1904) {
  const int64_t milliseconds = std::llround(days * kDayMilliseconds);
  const int64_t day = milliseconds / kDayMilliseconds;
  if (day == 0 || (kind == Section::kClock && day < kFirstOfMarch1900)) {
    return TextOfClock(milliseconds);
  }
  const int64_t start =
      from_1904 ? DayOfDate(1904, 1, 1) : DayOfDate(1899, 12, day < kFirstOfMarch1900 ? 31 : 30);
  const int64_t time = milliseconds % kDayMilliseconds;
  return DateOfDay(start + day) + (time > 0 ? " " + TextOfClock(time) : "");
}

}  // namespace

NumberFormat::NumberFormat(std::string_view code) {
  do {
    sections_.push_back(SectionParser(code).Parse());
  } while (!code.empty() && sections_.size() < kMostSections);
}

// Those from 27 to 36 and from 50 to 58 are the dates and times of East Asian editions.
NumberFormat NumberFormat::BuiltIn(int id) {
  if ((id >= 18 && id <= 21) || id == 32 || id == 33) return NumberFormat("h:mm");
  if (id >= 45 && id <= 47) return NumberFormat("[h]:mm:ss");
  const bool date =
      (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return NumberFormat(date ? "yyyy-mm-dd" : "General");
}

// Without conditions, the later sections only show the same quantity when it is negative or 0.
const Section& NumberFormat::SectionFor(double value) const {
  for (const Section& section : sections_) {
    const char relation = value < section.bound ? '<' : value > section.bound ? '>' : '=';
    if (section.comparison.empty() || absl::StrContains(section.comparison, relation)) {
      return section;
    }
  }
  return sections_.back();
}

bool IsMeasure(std::string_view unit) {
  return IsUnit(unit, pb::Rule::RATE) || IsUnit(unit, pb::Rule::TIME) ||
         IsUnit(unit, pb::Rule::LENGTH);
}

std::string UnambiguousDigits(double value) {
  const std::string digits = Number(value);
  return DecimalMark(digits) == kEitherMark ? digits + "0" : digits;
}

CellText TextOfNumber(double value, const NumberFormat& format, const CellContext& context) {
  const Section& section = format.SectionFor(value);
  if (section.kind == Section::kNumber) {
    return TextOfMeasure(value, section, context.unit_in_heading);
  }
  if (!(value >= 0 && value < kEndOfDates)) return {UnambiguousDigits(value)};
  return {section.kind == Section::kDuration
              ? TextOfDuration(value)
              : TextOfMoment(value, section.kind, context.dates_from_1904)};
}

}  // namespace numsim
