#include "numsim/formats/io/output_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "numsim/base/status.h"

namespace numsim {

OutputFile::OutputFile(const Path& path)
    : name_(path), file_(std::fopen(path.c_str(), "wbe"), std::fclose) {
  if (file_ == nullptr) NoteError();
}

void OutputFile::NoteError() {
  status_.Update(CannotWrite(name_, {errno, std::generic_category()}));
}

absl::Status OutputFile::Flush() {
  if (sink_ != nullptr) {
    sink_(buffer_);
  } else if (status_.ok() &&
             (std::fwrite(buffer_.data(), 1, buffer_.size(), file_.get()) != buffer_.size() ||
              std::fflush(file_.get()) != 0)) {
    NoteError();
  }
  buffer_.clear();
  return status_;
}

absl::Status OutputFile::Close() {
  if (Flush().ok() && file_ != nullptr && file_.get_deleter()(file_.release()) != 0) NoteError();
  return status_;
}

absl::Status WriteFile(const Path& path, std::string_view bytes) {
  return ReplaceFile(path, [&](OutputFile& file) { file.text() = bytes; });
}

absl::Status ReplaceFile(const Path& path, absl::FunctionRef<void(OutputFile&)> write) {
  Path partial;
  for (int number = getpid(); partial.empty() || Exists(partial); ++number) {
    partial = path.parent_path() / Cat(".", path.filename().string(), ".", number);
  }
  std::error_code error;
  absl::Cleanup remove = [&] { std::filesystem::remove(partial, error); };
  OutputFile file(partial);
  write(file);
  NUMSIM_RETURN_IF_ERROR(file.Close());
  std::filesystem::rename(partial, path, error);
  if (!error) std::move(remove).Cancel();
  return CannotWrite(path, error);
}

absl::Status MakeFolder(const Path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  return CannotWrite(folder, error);
}

absl::StatusOr<Path> MakeNumberedFolder(const std::string& stem) {
  for (int number = 1;; ++number) {
    const Path folder = Cat(stem, number);
    if (mkdir(folder.c_str(), ACCESSPERMS) == 0) return folder;
    if (errno != EEXIST) return CannotWrite(folder, {errno, std::generic_category()});
  }
}

absl::Status CannotWrite(const Path& path, const std::error_code& error) {
  return error ? absl::UnavailableError(
                     Cat("cannot write ", Printable(path.string()), ": ", error.message()))
               : absl::OkStatus();
}

}  // namespace numsim
