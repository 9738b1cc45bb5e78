// The rows of a text table, split at one delimiter and tidied.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/table/csv.h"

namespace numsim {

using Cells = std::vector<std::string>;

struct TableRow {
  size_t line = 0;
  Cells cells;
  size_t missing = 0;      // How many empty cells a Sheet has added at its end.
  bool commented = false;  // It starts with "#", "%" or "//".
  bool spaced = false;     // Spaces divide its cells, so it may also be a sentence.
};

class RowReader {
 public:
  // A space stands for any run of spaces and tabs. A cell is then a word, a quoted text, or a
  // dictionary in braces, and a "#" between cells ends the row.
  RowReader(std::string_view text, char delimiter)
      : csv_(text, delimiter), rest_(text), spaced_(delimiter == ' ') {}

  // Skips blank rows, and the rules that Markdown draws.
  bool Next(TableRow& row);
  // A quote was never closed.
  bool cut_off() const { return csv_.cut_off(); }
  size_t line() const { return spaced_ ? line_ : csv_.line(); }

 private:
  bool NextWords(TableRow& row);

  CsvReader csv_;
  std::string_view rest_;
  bool spaced_;
  size_t line_ = 0;
};

// Where spaces divide the cells: makes one of "10" and "Gbps".
void JoinUnits(Cells& cells);

}  // namespace numsim
