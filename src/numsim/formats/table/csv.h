// Records of delimited text, as in RFC 4180.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "numsim/formats/io/output_file.h"

namespace numsim {

// A table that numsim writes. More columns may follow those of the header.
struct Table {
  const char* file;
  std::string_view header;
};

class CsvReader {
 public:
  CsvReader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  // False at the end, or if a quote is never closed.
  bool Next(std::vector<std::string>& cells);
  // Where the last record began.
  size_t line() const { return line_; }
  bool cut_off() const { return cut_off_; }

 private:
  void ReadCell(std::string& cell);

  std::string_view rest_;
  char delimiter_;
  size_t line_ = 0;
  size_t next_line_ = 1;
  bool cut_off_ = false;
};

// Text that a spreadsheet would take for a formula gets an apostrophe in front.
void AppendCsvText(std::string_view text, std::string& out);
inline std::string_view UnescapeCsvText(std::string_view cell) {
  return cell.substr(cell.starts_with('\'') ? 1 : 0);
}

// Appends cells to a row, each followed by a comma.
template <typename... Cells>
void AppendCsvCells(std::string& out, const Cells&... cells) {
  const auto append = [&]<typename Cell>(const Cell& cell) {
    if constexpr (std::is_arithmetic_v<Cell>) {
      AppendNumber(static_cast<double>(cell), out);
    } else if constexpr (std::is_same_v<Cell, std::optional<double>>) {
      if (cell) AppendNumber(*cell, out);
    } else {
      AppendCsvText(cell, out);
    }
    out += ',';
  };
  (append(cells), ...);
}

// Appends the last cells of a row, if any, and ends it.
template <typename... Cells>
void WriteCsvRow(OutputFile& file, const Cells&... cells) {
  if constexpr (sizeof...(Cells) > 0) AppendCsvCells(file.text(), cells...);
  file.text().back() = '\n';
  file.Drain();
}

}  // namespace numsim
