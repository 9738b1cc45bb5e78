// Workbooks in Office Open XML (.xlsx): ECMA-376, part 1, section 18.
#pragma once

#include <string>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim {

struct Worksheet {
  std::string title;
  bool hidden = false;
  // Its cells as CSV, with each row on the line of its number. A number keeps a unit that its
  // format shows, and a formula is its last value.
  Source table;
};

// `archive` holds the file's bytes. The limit is on all that is unpacked, and on the CSV.
absl::StatusOr<std::vector<Worksheet>> ReadWorkbook(const Source& archive,
                                                    size_t most_bytes = kMostInputBytes);

}  // namespace numsim
