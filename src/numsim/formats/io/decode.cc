#include "numsim/formats/io/decode.h"

#include <iconv.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "numsim/formats/io/gzip.h"

namespace numsim {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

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

// Programs that say Latin-1 mean Windows-1252, which leaves only five of its bytes undefined.
std::string FromLatin1(std::string_view bytes) {
  std::optional<std::string> text = Convert(bytes, "WINDOWS-1252");
  return text ? *std::move(text) : Convert(bytes, "ISO-8859-1").value_or("");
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

// What `<?xml ... encoding="NAME"?>` says, in capitals. A byte-order mark in front hides it, and
// rightly so.
std::string DeclaredEncoding(std::string_view bytes) {
  std::string_view rest = Trim(bytes.substr(0, 1000));
  rest = rest.substr(0, rest.starts_with("<?xml") ? rest.find("?>") : 0);
  const size_t quote = rest.find_first_of("\"'", rest.find("encoding"));
  if (quote == std::string_view::npos) return "";
  rest.remove_prefix(quote + 1);
  return absl::AsciiStrToUpper(Absl(rest.substr(0, rest.find_first_of("\"'/"))));
}

absl::Status ApplyDeclaration(Source& source, Warnings& warnings) {
  std::string& text = source.text;
  const std::string encoding = DeclaredEncoding(text);
  const bool ascii = std::ranges::all_of(text, absl::ascii_isascii);
  // The ISO 2022 encodings spell every script in ASCII bytes.
  if (encoding.empty() || encoding.starts_with("UTF") || encoding.ends_with("ASCII") ||
      (ascii && !encoding.starts_with("ISO-2022"))) {
    return absl::OkStatus();
  }
  if (IsOneOf(encoding,
              {"ISO-8859-1", "ISO8859-1", "LATIN1", "LATIN-1", "WINDOWS-1252", "CP1252"})) {
    // Editors save as UTF-8 and leave the declaration, whereas real Latin-1 is never valid UTF-8.
    if (IsUtf8(text)) {
      warnings.push_back(Cat(source.name, " declares ", encoding, " but is UTF-8: read as UTF-8"));
    } else {
      text = FromLatin1(text);
    }
    return absl::OkStatus();
  }
  std::optional<std::string> converted = Convert(text, encoding.c_str());
  if (!converted) {
    return source.Error(1, "the file declares the encoding ", Quoted(encoding),
                        ", which is unknown or does not fit its bytes; save it as UTF-8");
  }
  text = *std::move(converted);
  return absl::OkStatus();
}

// Text that was copied out of Markdown. The lines keep their numbers.
void RemoveFence(std::string& text) {
  const std::string_view all = Trim(text);
  const size_t first_end = all.find('\n');
  if (!all.starts_with("```") || !all.ends_with("\n```")) return;
  const auto start = static_cast<size_t>(all.data() - text.data());
  text.resize(start + all.size() - 3);
  text.erase(start, first_end);
}

absl::Status RefuseOtherContainers(const Source& source) {
  if (source.text.starts_with("\xd0\xcf\x11\xe0")) {
    return source.Error(
        0, "this is an .xls workbook, or one with a password; save it as .xlsx or CSV");
  }
  for (const std::string_view start :
       {"BZh91AY"sv, "\xfd\x37zXZ"sv, "\x28\xb5\x2f\xfd"sv, "7z\xbc\xaf"sv}) {
    if (source.text.starts_with(start)) {
      return source.Error(0, "this file is compressed, but not by gzip; unpack it");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Source> Decode(const std::string& name, std::string bytes, Warnings& warnings,
                              bool format_1) {
  Source source{Printable(name), std::move(bytes)};
  std::string& text = source.text;
  if (IsGzip(text)) {
    absl::StatusOr<std::string> unpacked = Gunzip(text);
    if (!unpacked.ok()) return source.Error(0, unpacked.status().message());
    text = *std::move(unpacked);
  }
  if (IsZip(text)) return source;
  NUMSIM_RETURN_IF_ERROR(RefuseOtherContainers(source));
  if (const char* encoding = WideEncoding(text)) {
    std::optional<std::string> converted = Convert(text, encoding);
    if (!converted) {
      return source.Error(0, "this is not text, or is ", encoding, " text that is cut off");
    }
    text = *std::move(converted);
  } else if (!format_1) {
    NUMSIM_RETURN_IF_ERROR(ApplyDeclaration(source, warnings));
  }
  size_t start = 0;
  while (std::string_view(text).substr(start).starts_with(kByteOrderMark)) {
    start += kByteOrderMark.size();
  }
  text.erase(0, start);
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  if (text.find('\0') != std::string::npos) return source.Error(0, "this is not a text file");
  if (!IsUtf8(text)) {
    text = FromLatin1(text);
    warnings.push_back(Cat(source.name, " is not UTF-8: read as Latin-1 (Windows-1252)"));
  }
  if (text.find('\r') != std::string::npos) {
    text = absl::StrReplaceAll(text, {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}});
  }
  RemoveFence(text);
  return source;
}

}  // namespace numsim
