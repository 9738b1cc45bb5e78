#include "numsim/formats/table/rows.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

bool IsRule(const std::string& cell) {
  return cell.empty() || (cell.size() >= 3 && cell.find_first_not_of("-:") == std::string::npos);
}

// Returns whether any cell is left with text.
bool Tidy(Cells& cells) {
  for (std::string& cell : cells) {
    if (cell.find("\u00a0") != std::string::npos) {
      cell = absl::StrReplaceAll(cell, {{"\u00a0", " "}});
    }
    absl::StripAsciiWhitespace(&cell);
  }
  return !std::ranges::all_of(cells, IsRule);
}

// The length of the cell that `line` starts with.
size_t CellSize(std::string_view line) {
  const size_t kind = std::string_view("\"'([{").find(line[0]);
  size_t end = 0;
  if (kind != std::string_view::npos) {
    end = line[0] == '{' ? line.rfind('}') : line.find("\"')]"[kind], 1);
  }
  return std::min(line.find_first_of(" \t", end == std::string_view::npos ? 0 : end), line.size());
}

}  // namespace

bool RowReader::Next(TableRow& row) {
  while (spaced_ ? NextWords(row) : csv_.Next(row.cells)) {
    Phase::Poll();
    if (!Tidy(row.cells)) continue;
    row.line = line();
    row.spaced = spaced_;
    const std::string& first = row.cells[0];
    row.commented = first.starts_with('%') || first.starts_with("//") ||
                    (first.starts_with('#') && !IsMissing(first));
    if (spaced_ && row.cells.size() > 1 && IsOneOf(first, {"#", "%", "//"})) {
      row.cells.erase(row.cells.begin());
    }
    return true;
  }
  return false;
}

bool RowReader::NextWords(TableRow& row) {
  if (rest_.empty()) return false;
  std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
  ++line_;
  row.cells.clear();
  for (line = Trim(line); !line.empty() && (row.cells.empty() || line[0] != '#');) {
    std::string_view cell = line.substr(0, CellSize(line));
    line = Trim(line.substr(cell.size()));
    const bool bracketed = cell[0] == '(' || cell[0] == '[';
    // A unit in brackets belongs to the title before it.
    if (bracketed && !row.cells.empty() && cell.size() > 1 && !absl::ascii_isdigit(cell[1])) {
      row.cells.back() += Cat(" ", cell);
      continue;
    }
    if (cell.size() > 1 && (cell[0] == '"' || cell[0] == '\'') && cell.back() == cell[0]) {
      cell = cell.substr(1, cell.size() - 2);
    }
    row.cells.emplace_back(cell);
  }
  return true;
}

void JoinUnits(Cells& cells) {
  size_t kept = 0;
  for (size_t i = 0; i < cells.size(); ++i) {
    const std::string& cell = cells[i];
    // The first two cells may be nodes, even one called "us" or "G".
    const bool joined = kept > 2 && !cells[kept - 1].empty() &&
                        absl::ascii_isdigit(cells[kept - 1].back()) && cell.size() > 1 &&
                        !absl::ascii_isdigit(cell[0]) &&
                        (IsUnit(cell, pb::Rule::RATE) || IsUnit(cell, pb::Rule::TIME) ||
                         IsUnit(cell, pb::Rule::LENGTH));
    if (joined) {
      cells[kept - 1] += " " + cell;
    } else if (kept++ != i) {
      cells[kept - 1] = std::move(cells[i]);
    }
  }
  cells.resize(kept);
}

}  // namespace numsim
