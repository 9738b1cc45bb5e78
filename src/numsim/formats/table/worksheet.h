// The cells of one sheet of a workbook.
#pragma once

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/formats/syntax/xml.h"
#include "numsim/formats/table/number_format.h"
#include "numsim/formats/table/workbook.h"

namespace numsim {

struct CellStyle {
  std::string code;  // Of its number format, if the workbook spells that out.
  NumberFormat format = NumberFormat();
  bool struck_out = false;
};

// What the sheets of a workbook share.
struct SharedParts {
  std::vector<std::string> strings;
  std::vector<CellStyle> styles;
  bool dates_from_1904 = false;
  // Its writer left the formulas for the next program that opens it to work out.
  bool awaits_calculation = false;
};

// Plain text, or runs of it in several fonts.
std::string RichText(const pugi::xml_node& item);

// Fills in the text and the notes of `table`. `spend` is told of the bytes that this takes, and may
// refuse them.
absl::Status ReadWorksheet(const pugi::xml_node& sheet, const SharedParts& shared,
                           const WorkbookOptions& options,
                           absl::FunctionRef<absl::Status(size_t)> spend, Source& table);

}  // namespace numsim
