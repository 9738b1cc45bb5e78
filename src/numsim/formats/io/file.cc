#include "numsim/formats/io/file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <optional>

#include "absl/strings/str_replace.h"
#include "google/protobuf/stubs/common.h"

namespace numsim {
namespace {

using std::string_view_literals::operator""sv;

std::optional<std::string> Convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), 0);
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return in_left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

// By its byte-order mark, or else by where the zero bytes of its first character lie.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.size() < 4) return bytes == "\xff\xfe" || bytes == "\xfe\xff" ? "UTF-16" : nullptr;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || (bytes[0] != 0 && bytes.substr(1, 3) == "\0\0\0"sv)) {
    return "UTF-32LE";
  }
  if (bytes.starts_with("\0\0\xfe\xff"sv) || (bytes.starts_with("\0\0\0"sv) && bytes[3] != 0)) {
    return "UTF-32BE";
  }
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

}  // namespace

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
  }
  if (std::ferror(file.get()) != 0) return error(std::strerror(errno));
  return bytes;
}

bool IsUtf8(std::string_view text) {
  return google::protobuf::internal::IsStructurallyValidUTF8(text.data(),
                                                             static_cast<int>(text.size()));
}

absl::StatusOr<Source> Decode(const std::string& name, std::string bytes, Warnings& warnings) {
  Source source{Printable(name), std::move(bytes)};
  std::string& text = source.text;
  if (text.starts_with("\x1f\x8b") || text.starts_with("PK\x03\x04")) {
    return source.Error(0, "this is a compressed file or a workbook; unpack it, or save it as CSV");
  }
  if (const char* encoding = WideEncoding(text)) {
    std::optional<std::string> converted = Convert(text, encoding);
    if (!converted) {
      return source.Error(0, "this is not text, or is ", encoding, " text that is cut off");
    }
    text = *std::move(converted);
  }
  while (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  if (text.find('\0') != std::string::npos) return source.Error(0, "this is not a text file");
  if (!IsUtf8(text)) {
    std::optional<std::string> converted = Convert(text, "WINDOWS-1252");
    text = converted ? *std::move(converted) : Convert(text, "ISO-8859-1").value_or("");
    warnings.push_back(Cat(source.name, " is not UTF-8: read as Latin-1 (Windows-1252)"));
  }
  if (text.find('\r') != std::string::npos) {
    text = absl::StrReplaceAll(text, {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}});
  }
  return source;
}

}  // namespace numsim
