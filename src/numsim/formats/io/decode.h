// From a file's bytes to its text, however it was saved.
#pragma once

#include <string>
#include <string_view>

#include "numsim/formats/io/file.h"

namespace numsim {

inline bool IsZip(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

// Undoes gzip. Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and the encoding
// that XML declares, and else assumes Windows-1252. A zip archive, which may be a workbook, stays
// as it is. Format 1 ignored the declaration.
absl::StatusOr<Source> Decode(const std::string& name, std::string bytes, Warnings& warnings,
                              bool format_1 = false);

}  // namespace numsim
