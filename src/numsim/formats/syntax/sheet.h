// A table as a spreadsheet saves it: any common delimiter, titles above the header, blank rows,
// stray spaces, and either decimal mark.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/formats/io/file.h"

namespace numsim {

class Sheet {
 public:
  using Cells = std::vector<std::string>;
  struct Row {
    size_t line;
    Cells cells;  // As many as the header has.
  };

  // The header is the first row, near the top, that passes `is_header`. kNotFound if there is none.
  static absl::StatusOr<Sheet> Read(const Source& source,
                                    absl::FunctionRef<bool(const Cells&)> is_header);

  const Row& header() const { return header_; }
  const std::vector<Row>& rows() const { return rows_; }

  // Rewrites the numbers in these columns with a decimal point and no grouping.
  absl::Status PlainNumbers(const std::vector<size_t>& columns, Warnings& warnings);

 private:
  Sheet(const Source& source, char delimiter) : source_(&source), delimiter_(delimiter) {}

  const Source* source_;
  char delimiter_;
  Row header_;
  std::vector<Row> rows_;
};

// A column's title without case, spaces or unit, and the unit: "Capacity (Gbps)", "delay_ms".
struct Title {
  explicit Title(std::string_view cell);
  std::string name;
  std::string unit;
};

}  // namespace numsim
