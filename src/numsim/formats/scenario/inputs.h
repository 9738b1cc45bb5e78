// The files that a scenario refers to, kept so that the run folder can hold a copy.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/syntax/document.h"

namespace numsim {

class Inputs {
 public:
  struct Copy {
    std::string name;  // Relative to the run folder.
    std::string bytes;
    Path origin;  // Empty for a table of an earlier run.
    Path unread;  // In place of `bytes`: a file that is too large to hold.
  };

  static constexpr const char* kCopiesFolder = "inputs";

  // Names are relative to `folder`, the scenario's. The copies go to `copies_folder` within the run
  // folder.
  explicit Inputs(Path folder = {}, std::string copies_folder = kCopiesFolder)
      : folder_(std::move(folder)), copies_folder_(std::move(copies_folder)) {}

  // A name from the command line may also be relative to the working folder.
  Path Locate(const std::string& text, const Spot& spot) const;

  // The files that a name with `*` or `?` in its last part stands for, in natural order.
  absl::StatusOr<std::vector<Path>> Expand(const std::string& pattern, const Spot& spot) const;

  // Reads and keeps a file. Its copy is then copies().back().
  absl::StatusOr<Source> Read(const Path& path, const Spot& spot, ReadContext& context);
  void Keep(const std::string& name, std::string bytes);
  void KeepUnread(const std::string& name, const Path& file) {
    copies_.push_back({.name = NameOfCopy(name), .unread = file});
  }
  // For a process that does not have the files: Read takes these bytes for that name.
  void Give(const std::string& name, std::string_view bytes) { given_[PathOfText(name)] = bytes; }
  std::string NameOfCopy(const std::string& name) const { return Cat(copies_folder_, "/", name); }

  const std::vector<Copy>& copies() const { return copies_; }

 private:
  Path folder_;
  std::string copies_folder_;
  std::vector<Copy> copies_;
  std::map<Path, std::string_view> given_;
};

}  // namespace numsim
