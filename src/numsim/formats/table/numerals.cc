#include "numsim/formats/table/numerals.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "numsim/formats/io/unicode.h"

namespace numsim {
namespace {

std::string_view DigitsOf(std::string_view cell) {
  return cell.substr(0, cell.find_first_not_of("0123456789.,+-"));
}

// Whether `mark` could be what groups these digits in threes.
bool CouldGroup(std::string_view digits, char mark) {
  digits = digits.substr(0, digits.find(mark == ',' ? '.' : ','));
  const size_t first = digits.find(mark);
  if (first == 0 || first > 3 || digits.starts_with('0') || (digits.size() - first) % 4 != 0) {
    return false;
  }
  for (size_t i = first; i < digits.size(); ++i) {
    if ((digits[i] == mark) != ((i - first) % 4 == 0)) return false;
  }
  return true;
}

}  // namespace

void Ungroup(std::string& cell) {
  if (cell.starts_with('\xef')) cell = Plain(cell);  // Full-width digits.
  if (cell.find('\xe2') != std::string::npos) {
    cell = absl::StrReplaceAll(cell, {{"\u202f", " "}, {"\u2009", " "}, {"\u2019", "'"}});
  }
  for (size_t at = cell.find_first_not_of("0123456789"); at != 0 && at < cell.size();) {
    const size_t next = std::min(cell.find_first_not_of("0123456789", at + 1), cell.size());
    if ((cell[at] != ' ' && cell[at] != '\'') || next != at + 4) return;
    cell.erase(at, 1);
    at = next - 1;
  }
}

char DecimalMark(std::string_view cell) {
  const std::string_view digits = DigitsOf(cell);
  const size_t last = digits.find_last_of(".,");
  if (last == std::string_view::npos) return 0;
  const char mark = digits[last];
  if (digits.find(mark) != last) return mark == ',' ? '.' : ',';
  return digits.find_first_of(".,") == last && CouldGroup(digits, mark) ? kEitherMark : mark;
}

bool ApplyDecimalMark(char mark, std::string& cell) {
  const std::string_view digits = DigitsOf(cell);
  const char separator = mark == ',' ? '.' : ',';
  if (digits.find(separator) != std::string_view::npos && !CouldGroup(digits, separator)) {
    return false;
  }
  std::erase(cell, separator);
  std::replace(cell.begin(), cell.end(), ',', '.');
  return true;
}

}  // namespace numsim
