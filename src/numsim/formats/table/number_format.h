// What a workbook's number format says of a cell's meaning: ECMA-376, part 1, section 18.8.31.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace numsim {

class NumberFormat {
 public:
  // A format has up to four sections, for values of different sign or size.
  struct Section {
    enum Kind { kNumber, kDate, kClock, kDuration };

    Kind kind = kNumber;
    int thousands = 0;        // How often the value is divided by 1,000 to be shown.
    size_t least_digits = 0;  // If the format is only zeros, as "000" is.
    std::string before;       // The text before the digits, without spaces and padding.
    std::string after;
    std::string comparison;  // Such as ">=", if the section is only for values beyond `bound`.
    double bound = 0;
  };

  explicit NumberFormat(std::string_view code = "General");
  // One that a workbook refers to by number, without spelling it out.
  static NumberFormat BuiltIn(int id);

  const Section& SectionFor(double value) const;

 private:
  std::vector<Section> sections_;
};

struct CellText {
  enum Scaling { kSettled, kAsShown, kAsStored };

  std::string text;
  // Which number the text holds, if the format divides the value and names no unit.
  Scaling scaling = kSettled;
};

struct CellContext {
  bool dates_from_1904 = false;
  // The cell's heading names a unit such as Mbit/s, which goes with the number that is shown.
  bool unit_in_heading = false;
};

// The value in full, as the readers of tables take it: "2.5 Gbps", "2026-01-09 08:00" or "36 h".
CellText TextOfNumber(double value, const NumberFormat& format, const CellContext& context);

// Whether it is a unit of rate, time or length.
bool IsMeasure(std::string_view unit);

// The digits of `value`, which no reader can take for a number with a thousands separator.
std::string UnambiguousDigits(double value);

}  // namespace numsim
