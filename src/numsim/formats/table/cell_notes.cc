#include "numsim/formats/table/cell_notes.h"

#include <algorithm>

#include "numsim/base/version.h"
#include "numsim/formats/table/title.h"

namespace numsim {
namespace {

// "A" for column 0, and "AA" for column 26.
std::string ColumnLetters(size_t column) {
  return (column < 26 ? "" : ColumnLetters(column / 26 - 1)) + static_cast<char>('A' + column % 26);
}

}  // namespace

std::string CellNotes::Describe(const Note& note) {
  const std::string cell = Cat("cell ", ColumnLetters(note.column), note.line);
  constexpr const char* kRecalculate =
      "recalculate the workbook in a spreadsheet program and save it, or write the values";
  switch (note.kind) {
    case kNeverComputed:
      return Cat("the formula in ", cell, " was never computed; ", kRecalculate);
    case kPerhapsNeverComputed:
      return Cat("the formula in ", cell, " is read as 0, but may never have been computed; ",
                 kRecalculate);
    case kReadAsShown:
      return Cat("the number format of ", cell,
                 " divides its value by thousands: it is read as shown, in the unit of its "
                 "heading; write the unit in the format to settle it");
    case kReadAsStored:
      return Cat("the number format of ", cell,
                 " divides its value by thousands, but names no unit: it is read as stored, not as "
                 "shown; write the unit in the format to settle it");
    default:
      return Cat(cell, " is struck out, but is read; delete it if it does not count");
  }
}

void CellNotes::SkipHiddenRows(const Source& source, std::vector<TableRow>& rows,
                               Warnings& warnings) const {
  const auto skipped = [&](const TableRow& row) {
    const auto hidden = hidden_rows_.find(row.line);
    return hidden != hidden_rows_.end() && choice_.skip.value_or(!hidden->second);
  };
  const auto first = std::ranges::find_if(rows, skipped);
  if (first == rows.end() || (!choice_.skip && std::ranges::all_of(rows, skipped))) return;
  const size_t line = first->line;
  const auto count = static_cast<int64_t>(std::erase_if(rows, skipped));
  if (choice_.skip) return;
  warnings.push_back(Cat(source.At(line), "skipped ", Count(count, "row"),
                         " hidden by hand or by a filter; set ", choice_.key, " to read or skip"));
}

absl::Status CellNotes::Review(const Source& source, std::span<const TableRow> rows,
                               std::span<const size_t> columns, Warnings& warnings) const {
  const std::set<size_t> used(columns.begin(), columns.end());
  // A matrix keeps its row of sums, but does not read it.
  std::set<size_t> lines;
  for (const TableRow& row : cells_.empty() ? std::span<const TableRow>() : rows) {
    if (!IsTotal(row.cells[0], kFormatVersion)) lines.insert(row.line);
  }
  std::map<Kind, std::pair<Note, int64_t>> found;  // The first of each kind, and how many follow.
  for (const Note& note : cells_) {
    if (!used.contains(note.column) || !lines.contains(note.line)) continue;
    ++found.try_emplace(note.kind, note, -1).first->second.second;
  }
  for (const auto& [kind, entry] : found) {
    const auto& [note, more] = entry;
    const std::string text = Cat(source.At(note.line), Describe(note),
                                 more > 0 ? Cat(" (and ", Count(more, "more cell"), ")") : "");
    if (kind == kNeverComputed) return BadInput(text);
    warnings.push_back(text);
  }
  for (const size_t column : hidden_columns_) {
    if (!used.contains(column)) continue;
    warnings.push_back(Cat(source.At(0), "column ", ColumnLetters(column),
                           " is hidden, but is read; unhide it, or delete it"));
    break;
  }
  const auto hidden = std::ranges::find_if(
      rows, [&](const TableRow& row) { return hidden_rows_.contains(row.line); });
  if (hidden != rows.end() && choice_.skip.value_or(true)) {
    warnings.push_back(Cat(source.At(hidden->line),
                           "hidden rows such as this one are read; delete those that do not count, "
                           "or set ",
                           choice_.key, " to read"));
  }
  return absl::OkStatus();
}

std::string CellNotes::FirstNeverComputed() const {
  const auto first = std::ranges::find(cells_, kNeverComputed, &Note::kind);
  return first == cells_.end() ? "" : Describe(*first);
}

}  // namespace numsim
