#include "numsim/formats/syntax/sheet.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "numsim/formats/syntax/csv.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr int kMostTitleRows = 50;

// Returns whether any cell is left with text.
bool Tidy(Sheet::Cells& cells) {
  for (std::string& cell : cells) {
    if (cell.find("\u00a0") != std::string::npos) {
      cell = absl::StrReplaceAll(cell, {{"\u00a0", " "}});
    }
    absl::StripAsciiWhitespace(&cell);
  }
  return std::any_of(cells.begin(), cells.end(),
                     [](const std::string& cell) { return !cell.empty(); });
}

std::string_view DigitsOf(std::string_view cell) {
  return cell.substr(0, cell.find_first_not_of("0123456789.,+-"));
}

// Spaces and apostrophes can only group digits: "1 500,25", "1'500.25".
void Ungroup(std::string& cell) {
  cell = absl::StrReplaceAll(cell, {{"\u202f", " "}, {"\u2019", "'"}});
  for (size_t at = cell.find_first_not_of("0123456789"); at != 0 && at < cell.size();) {
    const size_t next = std::min(cell.find_first_not_of("0123456789", at + 1), cell.size());
    if ((cell[at] != ' ' && cell[at] != '\'') || next != at + 4) return;
    cell.erase(at, 1);
    at = next - 1;
  }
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

// The decimal mark that these digits prove, 0 if they have none, or '?' if they allow either.
char DecimalMark(std::string_view digits) {
  const size_t last = digits.find_last_of(".,");
  if (last == std::string_view::npos) return 0;
  const char mark = digits[last];
  if (digits.find(mark) != last) return mark == ',' ? '.' : ',';
  return digits.find_first_of(".,") == last && CouldGroup(digits, mark) ? '?' : mark;
}

}  // namespace

absl::StatusOr<Sheet> Sheet::Read(const Source& source,
                                  absl::FunctionRef<bool(const Cells&)> is_header) {
  for (const char delimiter : {',', ';', '\t', '|'}) {
    CsvReader reader(source.text, delimiter);
    Cells cells;
    bool found = false;
    for (int rows = 0; !found && rows < kMostTitleRows && reader.Next(cells);) {
      if (!Tidy(cells)) continue;
      ++rows;
      found = is_header(cells);
    }
    if (!found) continue;
    Sheet sheet(source, delimiter);
    while (cells.back().empty()) cells.pop_back();
    sheet.header_ = {reader.line(), cells};
    const size_t width = cells.size();
    while (reader.Next(cells)) {
      if (!Tidy(cells) || cells == sheet.header_.cells) continue;
      if (cells[0].starts_with('#') && cells.size() < width) continue;
      while (cells.size() > width && cells.back().empty()) cells.pop_back();
      if (cells.size() != width) {
        return source.Error(
            reader.line(), "the row has ", Count(static_cast<int64_t>(cells.size()), "cell"),
            ", but the header has ", width,
            cells.size() < width ? "; is the file cut off?"
            : delimiter == ','   ? "; a decimal comma needs quotes, or semicolons between cells"
                                 : "");
      }
      sheet.rows_.push_back({reader.line(), cells});
    }
    if (reader.cut_off()) {
      return source.Error(reader.line(), "the file is cut off: a quote is not closed");
    }
    return sheet;
  }
  return absl::NotFoundError("no header");
}

absl::Status Sheet::PlainNumbers(const std::vector<size_t>& columns, Warnings& warnings) {
  char proven = 0;
  for (Row& row : rows_) {
    for (const size_t column : columns) {
      Ungroup(row.cells[column]);
      const char mark = DecimalMark(DigitsOf(row.cells[column]));
      if (proven == 0 && mark != '?') proven = mark;
    }
  }
  bool warned = false;
  for (Row& row : rows_) {
    for (const size_t column : columns) {
      std::string& cell = row.cells[column];
      const std::string_view digits = DigitsOf(cell);
      char mark = DecimalMark(digits);
      if (mark == '?' && proven == 0) {
        mark = digits[digits.find_first_of(".,")];
        const std::string doubt =
            Cat(Quoted(cell), " could have a decimal mark or a thousands separator");
        if (mark == ',' && delimiter_ != ';') {
          return source_->Error(row.line, doubt, "; write it without the comma");
        }
        if (delimiter_ == ';' && !std::exchange(warned, true)) {
          warnings.push_back(
              Cat(source_->name, ":", row.line, ": ", doubt, ": read as a decimal mark"));
        }
      } else if (mark == '?') {
        mark = proven;
      }
      if (mark == 0) continue;
      const char separator = mark == ',' ? '.' : ',';
      if (digits.find(separator) != std::string_view::npos && !CouldGroup(digits, separator)) {
        return source_->Error(row.line, Quoted(cell), " is not a number");
      }
      std::erase(cell, separator);
      std::replace(cell.begin(), cell.end(), ',', '.');
    }
  }
  return absl::OkStatus();
}

Title::Title(std::string_view cell) {
  size_t split = cell.find_first_of("([");
  if (split != std::string_view::npos) {
    unit = Trim(cell.substr(split + 1, cell.find_first_of(")]", split) - split - 1));
  } else if (split = cell.find_last_of("_ "); split != std::string_view::npos) {
    const std::string last(cell.substr(split + 1));
    const std::string lower = absl::AsciiStrToLower(last);
    const bool is_unit = last.size() > 1 && absl::ascii_isalpha(last[0]) &&
                         (lower == "km" || ParseQuantity("1" + last, pb::Rule::RATE).ok() ||
                          ParseQuantity("1" + lower, pb::Rule::TIME).ok());
    if (is_unit) {
      unit = last;
    } else {
      split = cell.size();
    }
  }
  for (const char c : cell.substr(0, split)) {
    if (absl::ascii_isalnum(c) || !absl::ascii_isascii(c)) name += absl::ascii_tolower(c);
  }
  if (name.ends_with("in") && cell.find(" in ") != std::string_view::npos) {
    name.resize(name.size() - 2);
  }
}

}  // namespace numsim
