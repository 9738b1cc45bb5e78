// RFC 1952, by zlib.
#pragma once

#include <string>
#include <string_view>

#include "numsim/formats/io/file.h"

namespace numsim {

inline bool IsGzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }

// Several members in a row are joined. An error's text goes on from the file's name.
absl::StatusOr<std::string> Gunzip(std::string_view bytes, size_t most_bytes = kMostInputBytes);

}  // namespace numsim
