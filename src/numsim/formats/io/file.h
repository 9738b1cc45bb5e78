// Reading files, and naming them in a scenario.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {

using Path = std::filesystem::path;
using Warnings = std::vector<std::string>;

// Of a file, and of what it unpacks to.
inline constexpr size_t kMostInputBytes = size_t{1} << 30;

class CellNotes;

// A file's text, in UTF-8 with "\n" line ends.
struct Source {
  std::string name;  // For messages.
  std::string text;
  // For a sheet of a workbook: what the text cannot say of its cells.
  std::shared_ptr<const CellNotes> cell_notes;

  // Such as "net.csv:3: ". Line 0 is the file as a whole.
  std::string At(size_t line) const { return Cat(name, line > 0 ? Cat(":", line) : "", ": "); }

  template <typename... Pieces>
  absl::Status Error(size_t line, const Pieces&... pieces) const {
    return BadInput(At(line), pieces...);
  }
  size_t LineAt(size_t offset) const;
};

absl::StatusOr<std::string> ReadFile(const Path& path, size_t most_bytes = kMostInputBytes);

// Whether anything has this name, even a link that leads nowhere.
bool Exists(const Path& path);

// A file's name may hold any bytes, but a scenario only UTF-8. So each other byte stands there as
// a character for private use, from U+F780 to U+F7FF.
std::string TextOfPath(std::string_view bytes);
Path PathOfText(std::string_view text);

}  // namespace numsim
