#include "numsim/formats/table/csv.h"

#include <algorithm>

namespace numsim {

bool CsvReader::Next(std::vector<std::string>& cells) {
  if (rest_.empty()) return false;
  line_ = next_line_++;
  size_t count = 0;
  for (bool more = true; more; ++count) {
    if (count == cells.size()) cells.emplace_back();
    ReadCell(cells[count]);
    more = rest_.starts_with(delimiter_);
    rest_.remove_prefix(std::min<size_t>(1, rest_.size()));
  }
  cells.resize(count);
  return !cut_off_;
}

void CsvReader::ReadCell(std::string& cell) {
  cell.clear();
  if (const size_t start = rest_.find_first_not_of(' ');
      start != std::string_view::npos && rest_[start] == '"') {
    rest_.remove_prefix(start);
    // Each pass takes one quoted run; two in a row are joined by a quote.
    for (bool first = true; rest_.starts_with('"'); first = false) {
      const size_t end = rest_.find('"', 1);
      cut_off_ = end == std::string_view::npos;
      if (cut_off_) {
        rest_ = {};
        return;
      }
      cell += rest_.substr(first ? 1 : 0, first ? end - 1 : end);
      rest_.remove_prefix(end + 1);
    }
    next_line_ += std::count(cell.begin(), cell.end(), '\n');
  }
  const auto* const end = std::find_if(rest_.begin(), rest_.end(),
                                       [&](char c) { return c == delimiter_ || c == '\n'; });
  cell.append(rest_.begin(), end);
  rest_.remove_prefix(end - rest_.begin());
}

void AppendCsvText(std::string_view text, std::string& out) {
  const bool quoted = std::any_of(text.begin(), text.end(), [](char c) {
    return c == ',' || c == '"' || c == '\n' || c == '\r';
  });
  if (quoted) out += '"';
  if (!text.empty() && std::string_view("=+-@'\t\r").find(text[0]) != std::string_view::npos) {
    out += '\'';
  }
  if (!quoted) {
    out += text;
    return;
  }
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

}  // namespace numsim
