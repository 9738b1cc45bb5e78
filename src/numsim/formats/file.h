// Reading text however it was saved, and writing files that report every error.
#pragma once

#include <cstdio>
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

// Buffers what is appended to text(). Errors are kept for Close.
class OutputFile {
 public:
  explicit OutputFile(const Path& path);
  static OutputFile StandardOutput() { return {}; }

  std::string& text() { return buffer_; }
  // Call between records.
  void Drain() {
    if (buffer_.size() > 1 << 18) Flush().IgnoreError();
  }
  absl::Status Flush();
  absl::Status Close();

 private:
  OutputFile() : name_("standard output"), file_(stdout, std::fflush) {}
  void NoteError();

  std::string name_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  std::string buffer_;
  absl::Status status_;
};

// The file appears whole or not at all.
absl::Status WriteFile(const Path& path, std::string_view bytes);

}  // namespace numsim
