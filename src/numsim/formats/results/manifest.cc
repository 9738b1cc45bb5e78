#include "numsim/formats/results/manifest.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/io/output_file.h"

namespace numsim {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFirstLine =
    "# numsim wrote these files, and replaces only those that are unchanged.\n";
constexpr uintmax_t kMostChecksummedBytes = 256 << 20;
constexpr size_t kMostManifestBytes = 256 << 20;

uint32_t Checksum(std::string_view bytes, uint32_t so_far = 0) {
  return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string Stamp(uintmax_t size, uint32_t checksum) {
  return absl::StrFormat("%d:crc32=%08x", size, checksum);
}

// numsim writes no links, so a path through one leads to somebody else's file.
bool IsPlainFile(const Path& folder, const Path& name) {
  std::error_code ignored;
  for (Path above = name.parent_path(); !above.empty(); above = above.parent_path()) {
    if (!fs::is_directory(fs::symlink_status(folder / above, ignored))) return false;
  }
  return fs::is_regular_file(fs::symlink_status(folder / name, ignored));
}

std::string StampOf(const Path& path) {
  std::error_code ignored;
  const uintmax_t size = fs::file_size(path, ignored);
  if (size > kMostChecksummedBytes) {
    return Cat(size, ":time=", fs::last_write_time(path, ignored).time_since_epoch().count());
  }
  std::ifstream file(path, std::ios::binary);
  uint32_t checksum = 0;
  for (std::array<char, 1 << 16> block;
       file.read(block.data(), block.size()) || file.gcount() > 0;) {
    checksum = Checksum({block.data(), static_cast<size_t>(file.gcount())}, checksum);
  }
  return Stamp(size, checksum);
}

std::string Trailer(std::string_view page) {
  return absl::StrFormat("<!-- numsim crc32=%08x -->\n", Checksum(page));
}

}  // namespace

Manifest::Manifest(Path folder, const char* name) : folder_(std::move(folder)), name_(name) {
  if (!IsPlainFile(folder_, name)) return;
  const std::string text = ReadFile(folder_ / name, kMostManifestBytes).value_or("");
  if (!text.starts_with(kFirstLine)) return;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(text).substr(kFirstLine.size()), '\n', absl::SkipEmpty())) {
    const std::pair<std::string, std::string> entry = absl::StrSplit(line, absl::MaxSplits(' ', 1));
    const auto& [stamp, file] = entry;
    if (stamp.find('=') == std::string::npos || file.empty() || file.starts_with('/') ||
        std::ranges::count(Path(file), Path("..")) > 0) {
      stamps_.clear();
      return;
    }
    stamps_.emplace(file, stamp);
  }
  present_ = true;
}

bool Manifest::Proves(const std::string& name) const {
  if (!Lists(name) || !IsPlainFile(folder_, name)) return false;
  const std::string stamp = StampOf(folder_ / name);
  const auto [first, last] = stamps_.equal_range(name);
  return std::any_of(first, last, [&](const auto& entry) { return entry.second == stamp; });
}

std::vector<std::string> Manifest::Proven() const {
  std::vector<std::string> names;
  for (auto next = stamps_.begin(); next != stamps_.end();
       next = stamps_.upper_bound(next->first)) {
    if (Proves(next->first)) names.push_back(next->first);
  }
  return names;
}

absl::Status Manifest::Write() {
  std::string text(kFirstLine);
  for (const auto& [name, stamp] : stamps_) text += Cat(stamp, " ", name, "\n");
  present_ = true;
  return WriteFile(folder_ / name_, text);
}

absl::Status Manifest::WriteForAllFiles() {
  for (const std::string& name : FilesIn(folder_)) {
    if (name != kReportFile) stamps_.emplace(name, StampOf(folder_ / name));
  }
  return Write();
}

absl::Status Manifest::Replace(const std::string& name, std::string_view bytes) {
  stamps_.erase(name);
  if (Exists(folder_ / name)) stamps_.emplace(name, StampOf(folder_ / name));
  stamps_.emplace(name, Stamp(bytes.size(), Checksum(bytes)));
  NUMSIM_RETURN_IF_ERROR(Write());
  return WriteFile(folder_ / name, bytes);
}

std::vector<std::string> FilesIn(const Path& folder, size_t most) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end;
       entry != end && names.size() < most; entry.increment(error)) {
    if (!fs::is_directory(entry->symlink_status(error))) {
      names.push_back(entry->path().lexically_relative(folder));
    }
  }
  return names;
}

std::string WithChecksum(std::string page) {
  page += Trailer(page);
  return page;
}

bool IsOwnPage(const Path& path) {
  if (!IsPlainFile(path.parent_path(), path.filename())) return false;
  const std::string text = ReadFile(path).value_or("");
  const std::string_view page = std::string_view(text).substr(0, text.size() - Trailer("").size());
  if (text.size() > page.size() && text.ends_with(Trailer(page))) return true;
  // Format 1 had no checksum, and no line for the generator between these two.
  constexpr size_t kHeadBytes = 600;
  return text.ends_with("</script>\n</html>\n") &&
         text.find("href=\"data:,\">\n<title>numsim report</title>\n<style>\n") < kHeadBytes;
}

std::string PageNameIn(const Path& folder) {
  std::string name = kReportFile;
  for (int number = 1; Exists(folder / name) && !IsOwnPage(folder / name); ++number) {
    name = Cat("report-", number, ".html");
  }
  return name;
}

}  // namespace numsim
