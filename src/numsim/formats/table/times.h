// Dates and times as people and programs write them, for putting periods in order.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace numsim {

// The seconds in "8:30" or "36:00:00".
std::optional<double> ClockSeconds(std::string_view text);

// The days from 1 January 1970 to a date, and the reverse, as in "2026-01-09".
int64_t DayOfDate(int year, int month, int day);
std::string DateOfDay(int64_t day);

// Only the order of moments means something: their seconds count from no fixed start.
struct Moment {
  // After which such labels repeat.
  enum Cycle { kNone, kDay, kWeek, kYear, kUnknown };

  // If the day, the month or the year comes first in a date such as 01/02/03. NaN for a reading
  // that is impossible; all three are the same where there is no doubt.
  std::array<double, 3> seconds;
  Cycle cycle = kNone;
  // The words that are no part of a time, such as "week". Moments compare only if these are equal.
  std::string other_words;
};

// Reads "9:00 PM", "2026-01-09T08:00+01:00", "9.1.2026", "Jan 9", "Mon 08:00", "90 min", "week 7"
// and the like.
std::optional<Moment> ParseMoment(std::string_view label);

}  // namespace numsim
