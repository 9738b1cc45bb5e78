// Telling the entries of a list from the rows that people and pivot tables put among them.

#include <algorithm>

#include "numsim/formats/table/cell_notes.h"
#include "numsim/formats/table/sheet.h"
#include "numsim/formats/table/title.h"

namespace numsim {
namespace {

bool LacksAny(const TableRow& row, std::span<const size_t> columns) {
  return std::ranges::any_of(columns, [&](size_t column) { return row.cells[column].empty(); });
}

// A remark has words, which tells it from a row that was cut off after its first name.
bool IsRemark(const TableRow& row) {
  return std::ranges::count(row.cells, "") + 1 == std::ssize(row.cells) &&
         std::ranges::max(row.cells).find(' ') != std::string::npos;
}

// How many of these columns are empty, before the first that is not.
size_t LeadingBlanks(const TableRow& row, std::span<const size_t> columns) {
  return std::ranges::find_if(columns, [&](size_t column) { return !row.cells[column].empty(); }) -
         columns.begin();
}

// A pivot table leaves its outer label empty in some rows, and never writes it twice running. In
// any other table, an empty label is a mistake.
bool IsGrouped(std::span<const TableRow> rows, std::span<const size_t> columns) {
  const size_t outer = columns.front();
  bool grouped = false;
  for (size_t i = 1; i < rows.size(); ++i) {
    const Cells& cells = rows[i].cells;
    if (!cells[outer].empty() && cells[outer] == rows[i - 1].cells[outer]) return false;
    grouped |= cells[outer].empty() && !cells[columns.back()].empty() && !IsRemark(rows[i]);
  }
  return grouped;
}

// Gives each row the labels of its group. In the outline form, a group starts with a row of its
// own, which is taken out. Returns the lines that were filled in.
std::vector<size_t> RepeatLabels(std::vector<TableRow>& rows, std::span<const size_t> columns) {
  std::vector<size_t> lines;
  std::vector<TableRow> entries;
  Cells above(columns.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    TableRow& row = rows[i];
    const size_t blanks = LeadingBlanks(row, columns);
    const size_t next = i + 1 < rows.size() ? LeadingBlanks(rows[i + 1], columns) : 0;
    const bool heads_group = blanks < next && next < columns.size() &&
                             LeadingBlanks(row, columns.subspan(next)) == columns.size() - next;
    if (blanks < columns.size() && (heads_group || !IsRemark(row))) {
      for (size_t k = 0; k < columns.size(); ++k) {
        if (k < blanks) row.cells[columns[k]] = above[k];
        above[k] = row.cells[columns[k]];
      }
      if (blanks > 0 && !heads_group) lines.push_back(row.line);
    }
    if (!heads_group) entries.push_back(std::move(row));
  }
  rows = std::move(entries);
  return lines;
}

}  // namespace

void Sheet::TidyList(const Labels& labels, int format, Warnings& warnings) {
  std::vector<size_t> columns = labels.ends;
  columns.insert(columns.end(), labels.times.begin(), labels.times.end());
  std::ranges::sort(columns);
  std::erase_if(rows_, [&](const TableRow& row) {
    const auto is_total = [&](const std::string& cell) { return IsTotal(cell, format); };
    const auto is_subtotal = [&](size_t column) { return IsSubtotal(row.cells[column]); };
    return (LacksAny(row, labels.ends) && std::ranges::any_of(row.cells, is_total)) ||
           (format >= 3 && row.cells[columns.back()].empty() && !IsRemark(row) &&
            std::ranges::any_of(columns, is_subtotal));
  });
  if (format >= 3 && IsGrouped(rows_, columns)) {
    const size_t innermost = columns.back();
    std::ranges::copy_if(labels.classes, std::back_inserter(columns),
                         [&](size_t column) { return column < innermost; });
    std::ranges::sort(columns);
    if (const std::vector<size_t> lines = RepeatLabels(rows_, columns); !lines.empty()) {
      warnings.push_back(Cat(source_->At(lines[0]), "took the missing labels of ",
                             Count(std::ssize(lines), "row"),
                             " from the row above, as in a pivot table"));
    }
  }
  if (source_->cell_notes != nullptr) {
    source_->cell_notes->SkipHiddenRows(*source_, rows_, warnings);
  }
  SetRemarksAside(labels.ends, warnings);
}

void Sheet::SetRemarksAside(std::span<const size_t> ends, Warnings& warnings) {
  const auto is_remark = [&](const TableRow& row) { return LacksAny(row, ends) && IsRemark(row); };
  const auto first = std::find_if_not(rows_.rbegin(), rows_.rend(), is_remark).base();
  if (first == rows_.begin() || first == rows_.end()) return;
  warnings.push_back(Cat(source_->At(first->line), "skipped ", Count(rows_.end() - first, "line"),
                         " of text below the table"));
  notes_.insert(notes_.end(), first, rows_.end());
  rows_.erase(first, rows_.end());
}

}  // namespace numsim
