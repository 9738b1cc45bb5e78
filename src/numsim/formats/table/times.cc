#include "numsim/formats/table/times.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "numsim/base/text.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr double kDaySeconds = 86'400;
// A year in which every day of every month exists, for dates that have none.
constexpr double kLeapYear = 2000;

// In English, German, French and Spanish.
constexpr std::array kMonths = {"january jan januar janvier janv enero ene",
                                "february feb februar février févr febrero",
                                "march mar märz mär mrz mars marzo",
                                "april apr avril avr abril abr",
                                "may mai mayo",
                                "june jun juni juin junio",
                                "july jul juli juillet juil julio",
                                "august aug août agosto ago",
                                "september sep sept septembre septiembre",
                                "october oct oktober okt octobre octubre",
                                "november nov novembre noviembre",
                                "december dec dezember dez décembre déc diciembre dic"};
constexpr std::array kWeekdays = {"monday mon montag mo lundi lunes",
                                  "tuesday tue tues dienstag di mardi martes",
                                  "wednesday wed mittwoch mi mercredi miércoles",
                                  "thursday thu thur thurs donnerstag do jeudi jueves",
                                  "friday fri freitag fr vendredi viernes",
                                  "saturday sat samstag sa samedi sábado",
                                  "sunday sun sonntag so dimanche domingo"};

// From 1, or 0 if it is none of them.
int PositionAmong(std::span<const char* const> spellings, std::string_view word) {
  for (size_t i = 0; i < spellings.size(); ++i) {
    for (const absl::string_view spelling : absl::StrSplit(spellings[i], ' ')) {
      if (Std(spelling) == word) return static_cast<int>(i) + 1;
    }
  }
  return 0;
}

double SecondsOfDate(double year, double month, double day) {
  if (month < 1 || month > 12 || day < 1 || day > 31 || year > 9999) return NAN;
  const int64_t date = DayOfDate(static_cast<int>(year < 100 ? year + 2000 : year),
                                 static_cast<int>(month), static_cast<int>(day));
  return static_cast<double>(date) * kDaySeconds;
}

class MomentParser {
 public:
  explicit MomentParser(std::string_view label) : text_(Caseless(label)), rest_(text_) {}

  std::optional<Moment> Parse() {
    while (!rest_.empty()) {
      if (absl::ascii_isdigit(rest_[0])) {
        if (!ReadNumber()) return std::nullopt;
      } else if (IsLetter(rest_[0])) {
        ReadWord();
      } else {
        dotted_ |= rest_[0] == '.';
        sign_ = rest_[0];
        rest_.remove_prefix(1);
      }
    }
    std::optional<Moment> moment = Date();
    if (!moment) return std::nullopt;
    for (double& seconds : moment->seconds) seconds += clock_.value_or(0);
    moment->other_words = other_words_;
    return moment;
  }

 private:
  static bool IsLetter(char c) { return absl::ascii_isalpha(c) || !absl::ascii_isascii(c); }

  std::string_view Take(size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  bool Accept(std::string_view word) {
    const std::string_view after = Trim(rest_);
    if (!after.starts_with(word) || (after.size() > word.size() && IsLetter(after[word.size()]))) {
      return false;
    }
    rest_ = after.substr(word.size());
    return true;
  }

  void ReadWord() {
    const std::string_view word = Take(std::ranges::find_if_not(rest_, IsLetter) - rest_.begin());
    if (const int month = PositionAmong(kMonths, word)) {
      month_ = month;
    } else if (const int weekday = PositionAmong(kWeekdays, word)) {
      weekday_ = weekday;
    } else if (word == "t") {
      may_have_zone_ = true;
    } else if (!IsOneOf(word, {"z", "utc", "gmt", "st", "nd", "rd", "th"})) {
      other_words_ += Cat(word, " ");
    }
  }

  // What follows the time of day is its zone, the end of a range such as 08:00-09:00, or a year.
  bool ReadNumber() {
    const size_t digits = std::min(rest_.find_first_not_of("0123456789"), rest_.size());
    const bool colon = rest_.substr(digits).starts_with(':');
    const std::string_view written = Take(colon ? rest_.find_first_not_of("0123456789:.") : digits);
    double number = 0;
    if (!colon && !absl::SimpleAtod(Absl(written), &number)) return false;
    std::optional<double> clock = colon ? ClockSeconds(written) : std::nullopt;
    if (colon && !clock) return false;
    if (!colon && (Accept("h") || Accept("uhr"))) {
      int minutes = 0;
      const std::string_view more = Take(rest_.find_first_not_of("0123456789"));
      clock = 3600 * number + (absl::SimpleAtoi(Absl(more), &minutes) ? 60.0 * minutes : 0);
    }
    const bool afternoon = Accept("pm") || Accept("p.m.");
    if (afternoon || Accept("am") || Accept("a.m.")) {
      clock = std::fmod(clock.value_or(3600 * number), kDaySeconds / 2) +
              (afternoon ? kDaySeconds / 2 : 0);
    }
    const char sign = std::exchange(sign_, 0);
    if (clock_ && (sign == '+' || (sign == '-' && may_have_zone_))) {
      const double hours = digits > 2 ? std::floor(number / 100) : number;
      const double zone =
          clock.value_or(3600 * hours + (digits > 2 ? 60 * (number - 100 * hours) : 0));
      *clock_ += sign == '+' ? -zone : zone;
    } else if (!clock) {
      if (digits == 4 && !year_) year_ = numbers_.size();
      numbers_.push_back(number);
    } else if (!clock_) {
      clock_ = clock;
      may_have_zone_ =
          !numbers_.empty() && (may_have_zone_ || std::ranges::count(written, ':') > 1);
    }
    return true;
  }

  static Moment Certain(double seconds, Moment::Cycle cycle = Moment::kNone) {
    return {{seconds, seconds, seconds}, cycle};
  }

  std::optional<Moment> Date() const {
    const std::vector<double>& n = numbers_;
    if (month_ > 0) return DateWithMonthName();
    if (n.empty()) {
      if (weekday_ > 0) return Certain((weekday_ - 1) * kDaySeconds, Moment::kWeek);
      return clock_ ? std::optional(Certain(0, Moment::kDay)) : std::nullopt;
    }
    if (n.size() == 1) return Certain((7 * n[0] + weekday_) * kDaySeconds, Moment::kUnknown);
    if (n.size() == 2 && year_) {
      // The other number counts months, quarters, weeks or days.
      return Certain((7 * (400 * n[*year_] + n[1 - *year_]) + weekday_) * kDaySeconds);
    }
    if (n.size() > 3) return std::nullopt;
    if (year_ == 0) return Certain(SecondsOfDate(n[0], n[1], n[2]));
    const bool whole = n.size() == 3;
    const double year = whole ? n[2] : kLeapYear;
    // Nobody who writes dots puts the month first.
    return Moment{{SecondsOfDate(year, n[1], n[0]), dotted_ ? NAN : SecondsOfDate(year, n[0], n[1]),
                   whole && !year_ && !dotted_ ? SecondsOfDate(n[0], n[1], n[2]) : NAN},
                  whole ? Moment::kNone : Moment::kYear};
  }

  std::optional<Moment> DateWithMonthName() const {
    const std::vector<double>& n = numbers_;
    if (n.empty()) return Certain(SecondsOfDate(kLeapYear, month_, 1), Moment::kYear);
    if (n.size() > 2) return std::nullopt;
    if (n.size() == 2) {
      const size_t year = year_.value_or(1);
      return Certain(SecondsOfDate(n[year], month_, n[1 - year]));
    }
    if (year_) return Certain(SecondsOfDate(n[0], month_, 1));
    // A spreadsheet writes January 2026 as "Jan-26".
    const bool may_be_year = IsLetter(text_[0]) && text_.find('-') != std::string::npos;
    return Moment{{SecondsOfDate(kLeapYear, month_, n[0]), NAN,
                   may_be_year ? SecondsOfDate(n[0], month_, 1) : NAN},
                  Moment::kYear};
  }

  std::string text_;
  std::string_view rest_;
  std::vector<double> numbers_;  // Those that are no part of the time of day.
  std::optional<size_t> year_;   // The position of the first with four digits.
  std::optional<double> clock_;
  int month_ = 0;
  int weekday_ = 0;
  std::string other_words_;
  char sign_ = 0;  // The last punctuation since a number.
  bool dotted_ = false;
  bool may_have_zone_ = false;
};

}  // namespace

int64_t DayOfDate(int year, int month, int day) {
  std::tm date = {.tm_mday = day, .tm_mon = month - 1, .tm_year = year - 1900};
  return timegm(&date) / static_cast<int64_t>(kDaySeconds);
}

std::string DateOfDay(int64_t day) {
  const std::time_t seconds = day * static_cast<int64_t>(kDaySeconds);
  std::tm date = {};
  gmtime_r(&seconds, &date);
  return absl::StrFormat("%04d-%02d-%02d", date.tm_year + 1900, date.tm_mon + 1, date.tm_mday);
}

std::optional<double> ClockSeconds(std::string_view text) {
  const std::vector<absl::string_view> parts = absl::StrSplit(Absl(text), ':');
  if (parts.size() < 2 || parts.size() > 3) return std::nullopt;
  double seconds = 0;
  for (size_t i = 0; i < parts.size(); ++i) {
    double part = 0;
    if (parts[i].find_first_not_of(i < 2 ? "0123456789" : "0123456789.") != std::string::npos ||
        !absl::SimpleAtod(parts[i], &part) || (i > 0 && part >= 60)) {
      return std::nullopt;
    }
    seconds = 60 * seconds + part;
  }
  return parts.size() == 2 ? 60 * seconds : seconds;
}

std::optional<Moment> ParseMoment(std::string_view label) {
  if (const absl::StatusOr<double> seconds = ParseQuantity(label, pb::Rule::TIME); seconds.ok()) {
    return Moment{{*seconds, *seconds, *seconds}, Moment::kDay};
  }
  return MomentParser(label).Parse();
}

}  // namespace numsim
