#include "numsim/formats/scenario/inputs.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/ascii.h"
#include "numsim/formats/io/decode.h"

namespace numsim {

Path Inputs::Locate(const std::string& text, const Spot& spot) const {
  std::error_code ignored;
  const std::string name = PathOfText(text);
  const Path beside = folder_ / name;
  const bool pattern = name.find_first_of("*?") != std::string::npos;
  const auto exists = [&](const Path& path) {
    return std::filesystem::exists(pattern ? path.parent_path() / "." : path, ignored);
  };
  return spot.on_command_line() && (exists(name) || !exists(beside)) ? Path(name) : beside;
}

absl::StatusOr<std::vector<Path>> Inputs::Expand(const std::string& pattern,
                                                 const Spot& spot) const {
  const Path path = Locate(pattern, spot);
  const std::string name = path.filename();
  std::error_code ignored;
  if (name.find_first_of("*?") == std::string::npos || std::filesystem::exists(path, ignored)) {
    return std::vector{path};
  }
  std::vector<Path> found;
  for (const auto& entry : std::filesystem::directory_iterator(path.parent_path() / ".", ignored)) {
    const std::string own = entry.path().filename();
    if (!own.starts_with('.') && Matches(name, own) && !entry.is_directory(ignored)) {
      found.push_back(path.parent_path() / own);
    }
  }
  if (found.empty()) return spot.Error("no file matches ", Quoted(path.string()));
  std::sort(found.begin(), found.end(),
            [](const Path& a, const Path& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return found;
}

absl::StatusOr<Source> Inputs::Read(const Path& path, const Spot& spot, ReadContext& context) {
  const auto given = given_.find(path);
  const absl::StatusOr<std::string> bytes =
      given != given_.end() ? std::string(given->second) : ReadFile(path);
  if (!bytes.ok()) return spot.Error(bytes.status().message());
  std::string name = path.filename().string().substr(0, 200);
  std::replace_if(
      name.begin(), name.end(),
      [](char c) { return !absl::ascii_isalnum(c) && c != '.' && c != '-'; }, '_');
  Keep(Cat(copies_.size() + 1, "-", name), *bytes);
  copies_.back().origin = path;
  return Decode(path, *bytes, context.warnings, context.spec.format_version() == 1);
}

void Inputs::Keep(const std::string& name, std::string bytes) {
  copies_.push_back({NameOfCopy(name), std::move(bytes)});
}

}  // namespace numsim
