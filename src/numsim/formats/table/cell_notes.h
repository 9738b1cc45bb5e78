// What a workbook says of a sheet's cells beyond their text, such as that a row is hidden. It is
// reported only for the cells that a reader uses.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "numsim/formats/io/file.h"
#include "numsim/formats/table/rows.h"
#include "numsim/formats/table/workbook.h"

namespace numsim {

// Lines count from 1, and columns from 0.
class CellNotes {
 public:
  enum Kind : uint8_t {
    kNeverComputed,         // A formula that has no value.
    kPerhapsNeverComputed,  // A formula whose value of 0 may only hold its place.
    kReadAsShown,           // Its format divides it by thousands, and it is read so.
    kReadAsStored,          // Its format divides it by thousands, and it is read undivided.
    kStruckOut,
  };

  explicit CellNotes(HiddenRowsChoice choice) : choice_(std::move(choice)) {}

  void Add(size_t line, size_t column, Kind kind) { cells_.push_back({line, column, kind}); }
  // A `folded` row is one of a closed group, whose rows still count in the group's sum.
  void HideRow(size_t line, bool folded) { hidden_rows_[line] = folded; }
  void HideColumn(size_t column) { hidden_columns_.insert(column); }

  // For a list. Folded rows stay unless the scenario says to skip them.
  void SkipHiddenRows(const Source& source, std::vector<TableRow>& rows, Warnings& warnings) const;

  // Refuses or warns of these columns' cells in these rows, which are in the order of their lines.
  absl::Status Review(const Source& source, std::span<const TableRow> rows,
                      std::span<const size_t> columns, Warnings& warnings) const;

  // What Review would say of the sheet's first formula without a value, less its place. Empty if
  // there is none.
  std::string FirstNeverComputed() const;

 private:
  struct Note {
    size_t line;
    size_t column;
    Kind kind;
  };

  static std::string Describe(const Note& note);

  HiddenRowsChoice choice_;
  std::vector<Note> cells_;
  std::map<size_t, bool> hidden_rows_;  // By line: whether it is folded.
  std::set<size_t> hidden_columns_;
};

}  // namespace numsim
