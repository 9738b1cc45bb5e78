// Writing files and folders, with every error reported.
#pragma once

#include <cstdio>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

#include "absl/functional/function_ref.h"
#include "numsim/base/phase.h"
#include "numsim/formats/io/file.h"

namespace numsim {

// Buffers what is appended to text(). Errors are kept for Close.
class OutputFile {
 public:
  explicit OutputFile(const Path& path);
  // In place of a file, `sink` gets the bytes.
  static OutputFile To(std::function<void(std::string_view)> sink) {
    OutputFile file(nullptr);
    file.sink_ = std::move(sink);
    return file;
  }
  static OutputFile StandardOutput() { return {}; }

  std::string& text() { return buffer_; }
  // Call between records.
  void Drain() {
    if (buffer_.size() <= 1 << 18) return;
    Flush().IgnoreError();
    Phase::PollNow();
  }
  absl::Status Flush();
  absl::Status Close();

 private:
  OutputFile() : name_("standard output"), file_(stdout, std::fflush) {}
  explicit OutputFile(std::nullptr_t) : file_(nullptr, std::fclose) {}
  void NoteError();

  std::string name_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  std::function<void(std::string_view)> sink_;
  std::string buffer_;
  absl::Status status_;
};

// The file appears whole or not at all. It replaces whatever has its name.
absl::Status WriteFile(const Path& path, std::string_view bytes);
absl::Status ReplaceFile(const Path& path, absl::FunctionRef<void(OutputFile&)> write);

absl::Status MakeFolder(const Path& folder);

// Makes the first of STEM1, STEM2, ... that does not exist.
absl::StatusOr<Path> MakeNumberedFolder(const std::string& stem);

// OK if there is no error.
absl::Status CannotWrite(const Path& path, const std::error_code& error);

}  // namespace numsim
