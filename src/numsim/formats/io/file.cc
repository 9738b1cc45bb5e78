#include "numsim/formats/io/file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "numsim/base/phase.h"

namespace numsim {

size_t Source::LineAt(size_t offset) const {
  const std::string_view before = std::string_view(text).substr(0, offset);
  return 1 + std::count(before.begin(), before.end(), '\n');
}

absl::StatusOr<std::string> ReadFile(const Path& path, size_t most_bytes) {
  const auto error = [&](const std::string& why) {
    return BadInput("cannot read ", Printable(path.string()), ": ", why);
  };
  const std::string too_large = Cat("it is larger than the limit of ", most_bytes >> 20, " MiB");
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  std::error_code unknown;
  if (file == nullptr) {
    const std::string why = std::strerror(errno);
    const std::string name = path.filename();
    Speller speller(name);
    for (const auto& entry :
         std::filesystem::directory_iterator(path.parent_path() / ".", unknown)) {
      if (entry.path().filename() != name) speller.Consider(entry.path().filename().string());
    }
    return error(why + speller.Hint());
  }
  std::string bytes;
  if (const size_t size = std::filesystem::file_size(path, unknown); !unknown) {
    if (size > most_bytes) return error(too_large);
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> block;
  while (const size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    if (bytes.append(block.data(), size).size() > most_bytes) return error(too_large);
    Phase::PollNow();
  }
  if (std::ferror(file.get()) != 0) return error(std::strerror(errno));
  return bytes;
}

bool Exists(const Path& path) {
  std::error_code ignored;
  return std::filesystem::exists(std::filesystem::symlink_status(path, ignored));
}

namespace {

bool StartsWithEscape(std::string_view text) {
  return text.size() > 2 && text[0] == '\xef' && (text[1] & 0xfe) == 0x9e;
}

}  // namespace

std::string TextOfPath(std::string_view bytes) {
  std::string text;
  for (size_t size = 0; !bytes.empty(); bytes.remove_prefix(std::max<size_t>(size, 1))) {
    // Those characters themselves go byte by byte, so that they too come back as they were.
    size = StartsWithEscape(bytes) ? 0 : CharacterBytes(bytes);
    text += bytes.substr(0, size);
    if (size > 0) continue;
    const auto byte = static_cast<unsigned char>(bytes[0]);
    text += {'\xef', static_cast<char>(0x9c | byte >> 6), static_cast<char>(byte & 0xbf)};
  }
  return text;
}

Path PathOfText(std::string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    if (StartsWithEscape(text.substr(i))) {
      bytes += static_cast<char>((text[i + 1] & 3) << 6 | (text[i + 2] & 0x3f));
      i += 2;
    } else {
      bytes += text[i];
    }
  }
  return bytes;
}

}  // namespace numsim
