// Workbooks in Office Open XML (.xlsx): ECMA-376, part 1, section 18.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numsim/base/version.h"
#include "numsim/formats/io/file.h"

namespace numsim {

struct Worksheet {
  std::string title;
  bool hidden = false;
  // Its cells as CSV, with each row on the line of its number. A number keeps the unit,
  // date or time that its format shows, and a formula is its last value.
  Source table;
};

// What the scenario wants done with hidden rows.
struct HiddenRowsChoice {
  std::string key;  // The scenario key that says so.
  std::optional<bool> skip;
};

struct WorkbookOptions {
  int format = kFormatVersion;  // Of run folders: cells are read as they were then.
  HiddenRowsChoice hidden_rows;
};

// `archive` holds the file's bytes. The limit is on all that is unpacked, and on the CSV.
absl::StatusOr<std::vector<Worksheet>> ReadWorkbook(const Source& archive,
                                                    size_t most_bytes = kMostInputBytes,
                                                    const WorkbookOptions& options = {});

}  // namespace numsim
