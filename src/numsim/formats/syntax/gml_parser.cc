// Himsolt, "GML: A Portable Graph File Format".

#include <algorithm>
#include <pugixml.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "numsim/formats/io/entities.h"
#include "numsim/formats/syntax/document.h"

namespace numsim {
namespace {

// An ampersand that starts no entity stands for itself. Without `html_entities`, only XML's count.
std::string Unescape(std::string_view text, bool html_entities) {
  if (html_entities) return DecodeEntities(text);
  if (text.find('&') == std::string_view::npos) return std::string(text);
  const std::string element = Cat("<t>", absl::StrReplaceAll(Absl(text), {{"<", "&lt;"}}), "</t>");
  pugi::xml_document xml;
  xml.load_string(element.c_str(), pugi::parse_escapes);
  return xml.child_value("t");
}

class GmlTokens {
 public:
  explicit GmlTokens(std::string_view text) : rest_(text) {}

  size_t line() const { return line_; }

  // A bracket, a word, or a string with its quotes. Empty at the end.
  std::string_view Next() {
    while (!rest_.empty() && (absl::ascii_isspace(rest_[0]) || rest_[0] == '#')) {
      Take(rest_[0] == '#' ? rest_.find('\n') : 1);
    }
    if (rest_.starts_with('"')) return Take(std::min(rest_.find('"', 1), rest_.size()) + 1);
    return Take(std::max<size_t>(1, rest_.find_first_of(" \t\n[]\"")));
  }

 private:
  std::string_view Take(size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    line_ += std::count(taken.begin(), taken.end(), '\n');
    return taken;
  }

  std::string_view rest_;
  size_t line_ = 1;
};

absl::Status ReadEntries(const Source& source, Document& document, bool html_entities) {
  GmlTokens tokens(source.text);
  const auto cut_off = [&] {
    return source.Error(tokens.line(), "the file is cut off: a bracket or a quote is not closed");
  };
  for (std::string_view key = tokens.Next(); !key.empty(); key = tokens.Next()) {
    if (key == "]" && document.depth() > 1) {
      document.Close();
      continue;
    }
    if (!absl::ascii_isalpha(key[0]) && key[0] != '_') {
      return source.Error(tokens.line(), "a GML key should come here, not ", Quoted(key));
    }
    document.Key(key, tokens.line());
    const std::string_view value = tokens.Next();
    if (value.empty() || (value[0] == '"' && !value.substr(1).ends_with('"'))) return cut_off();
    if (value == "]") return source.Error(tokens.line(), Quoted(key), " has no value");
    if (value != "[") {
      document.Text(
          value[0] == '"' ? Unescape(value.substr(1, value.size() - 2), html_entities) : value,
          tokens.line());
    } else if (!document.Open(Item::kMap, tokens.line())) {
      return source.Error(tokens.line(), "the nesting is deeper than the limit of ", kMostNesting);
    }
  }
  if (document.depth() > 1) return cut_off();
  document.Close();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Item> ParseGml(const Source& source, Document& document, bool html_entities) {
  NUMSIM_CHECK(document.Open(Item::kMap, 1));
  const absl::Status status = ReadEntries(source, document, html_entities);
  const Item root = document.Take();
  NUMSIM_RETURN_IF_ERROR(status);
  return root;
}

}  // namespace numsim
