// Reading text, however it was saved.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {

using Path = std::filesystem::path;
using Warnings = std::vector<std::string>;

inline constexpr size_t kMostInputBytes = size_t{1} << 30;

// A file's text, in UTF-8 with "\n" line ends.
struct Source {
  std::string name;  // For messages.
  std::string text;

  // Bad input at a line, or with 0 in the file as a whole.
  template <typename... Pieces>
  absl::Status Error(size_t line, const Pieces&... pieces) const {
    return BadInput(name, line > 0 ? Cat(":", line) : "", ": ", pieces...);
  }
  size_t LineAt(size_t offset) const;
};

absl::StatusOr<std::string> ReadFile(const Path& path, size_t most_bytes = kMostInputBytes);

// Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and else assumes Windows-1252.
absl::StatusOr<Source> Decode(const std::string& name, std::string bytes, Warnings& warnings);

bool IsUtf8(std::string_view text);

}  // namespace numsim
