// A table as people and spreadsheets save it: any common delimiter, titles above the header,
// comments, blank rows, stray spaces, and either decimal mark.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/formats/table/rows.h"

namespace numsim {

struct SheetOptions {
  // As run folders of that format were read: a comment is data if it has all the cells, and every
  // column follows the file's first decimal mark.
  bool format_1 = false;
  // The rows may start with a name for which the header has no cell.
  bool row_names = false;
};

class Sheet {
 public:
  // The header is the first row, near the top, that passes `is_header`. kNotFound if there is none.
  static absl::StatusOr<Sheet> Read(const Source& source, const SheetOptions& options,
                                    absl::FunctionRef<bool(const TableRow&)> is_header);

  // The titles are "column 1" and so on. The delimiter is the one that gives the most columns, of
  // those under which the first rows are equally long and pass `fits`. kNotFound if there is none.
  static absl::StatusOr<Sheet> ReadWithoutHeader(
      const Source& source, absl::FunctionRef<bool(std::span<const TableRow>)> fits);

  // A list of maps, with a column for each key; or a list of lists, without a header.
  static absl::StatusOr<Sheet> FromRecords(const Source& source, std::span<const Item> records);

  const TableRow& header() const { return header_; }
  // Each has as many cells as the header.
  const std::vector<TableRow>& rows() const { return rows_; }
  // The titles and comments around the table.
  const std::vector<TableRow>& notes() const { return notes_; }

  // Whether `row_names` applied, and the header gained an empty cell above the names.
  bool gained_corner() const { return gained_corner_; }

  void UseFirstRowAsHeader();
  void SetTitle(size_t column, std::string title) { header_.cells[column] = std::move(title); }
  void DropFirstRow() { rows_.erase(rows_.begin()); }

  // The columns that say what a row of a list is about.
  struct Labels {
    std::vector<size_t> ends;
    std::vector<size_t> times;    // These too need a cell in every row.
    std::vector<size_t> classes;  // These may be empty.
  };

  // Takes out what is no entry of a list: totals, hidden rows, and remarks below the table. Repeats
  // the labels that a pivot table writes once for a group of rows. `format` is that of run folders.
  void TidyList(const Labels& labels, int format, Warnings& warnings);

  // Columns that follow one decimal mark.
  struct Numbers {
    std::vector<size_t> columns;
    bool used = true;            // If not, they only help to prove the others' mark.
    bool may_be_absent = false;  // A row may end before them.
  };

  // Call once the columns are known. Rewrites the numbers with a decimal point and no grouping,
  // checks that no row ends before a column in use or leaves one of the `texts` empty, and warns of
  // rows that are commented out.
  absl::Status Prepare(std::span<const size_t> texts, std::span<const Numbers> numbers,
                       Warnings& warnings);
  // Reports what a workbook says of the cells in these columns. Prepare does so for its own.
  absl::Status ReviewCells(std::span<const size_t> columns, Warnings& warnings) const;

 private:
  Sheet(const Source& source, char delimiter, const SheetOptions& options)
      : source_(&source), delimiter_(delimiter), options_(options) {}

  absl::Status ReadRows(RowReader& reader);
  void SetCommentsAside();
  void MergeRowOfUnits();
  void AddCorner();
  void SetRemarksAside(std::span<const size_t> ends, Warnings& warnings);
  absl::Status FitRows();
  absl::Status WrongWidth(size_t line, size_t cells) const;
  char ProvenMark(std::span<const size_t> columns) const;
  absl::Status ApplyMarks(const Numbers& numbers, char file_mark, Warnings& warnings);

  const Source* source_;
  char delimiter_;
  SheetOptions options_;
  TableRow header_;
  bool gained_corner_ = false;
  std::vector<TableRow> rows_;
  std::vector<TableRow> notes_;
  std::vector<size_t> commented_out_;  // The lines of comments that look like rows.
};

}  // namespace numsim
