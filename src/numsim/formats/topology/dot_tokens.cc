#include "numsim/formats/topology/dot_tokens.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "numsim/base/phase.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

bool IsInWord(char c) {
  return absl::ascii_isalnum(c) || c == '_' || c == '.' || !absl::ascii_isascii(c);
}

// A name or a numeral. Graphviz would cut "10Gbps" or "1e+09" in two, but the meaning is plain.
size_t WordSize(std::string_view text) {
  size_t size = text.size() > 1 && text[0] == '-' && IsInWord(text[1]) ? 1 : 0;
  const bool numeral = size < text.size() && absl::ascii_isdigit(text[size]);
  while (size < text.size() &&
         (IsInWord(text[size]) ||
          (numeral && absl::ascii_tolower(text[size - 1]) == 'e' && size + 1 < text.size() &&
           (text[size] == '+' || text[size] == '-') && absl::ascii_isdigit(text[size + 1])))) {
    ++size;
  }
  return size;
}

}  // namespace

bool DotToken::Is(std::string_view what) const {
  return (kind == kWord || kind == kSymbol) && absl::EqualsIgnoreCase(text, Absl(what));
}

std::string_view DotTokens::Take(size_t size) {
  const std::string_view taken = rest_.substr(0, size);
  rest_.remove_prefix(taken.size());
  line_ += std::ranges::count(taken, '\n');
  return taken;
}

void DotTokens::SkipBlanks() {
  while (!rest_.empty()) {
    if (rest_.starts_with("/*")) {
      Take(std::min(rest_.find("*/", 2), rest_.size()) + 2);
    } else if (rest_.starts_with("//") || rest_[0] == '#') {
      Take(rest_.find('\n'));
    } else if (absl::ascii_isspace(rest_[0])) {
      Take(1);
    } else {
      return;
    }
  }
}

bool DotTokens::TakeQuoted(std::string& text) {
  for (Take(1); !rest_.empty();) {
    text += Take(rest_.find_first_of("\"\\"));
    if (rest_.starts_with('"')) return !Take(1).empty();
    const std::string_view escape = Take(2);
    if (escape != "\\\n") text += escape == "\\\"" ? "\"" : escape;
  }
  return false;
}

// Keeps what stands between the tags.
bool DotTokens::TakeHtml(std::string& text) {
  for (size_t depth = 0; !rest_.empty();) {
    const char c = Take(1)[0];
    if (c == '>' && --depth == 0) return true;
    if (c == '<') ++depth;
    if (depth == 1 && c != '<' && c != '>') text += c;
  }
  return false;
}

DotToken DotTokens::Next() {
  Phase::Poll();
  DotToken token = {.line = line_};
  if (rest_.empty()) return token;
  if (rest_[0] == '"' || rest_[0] == '<') {
    const bool closed = rest_[0] == '"' ? TakeQuoted(token.text) : TakeHtml(token.text);
    token.kind = closed ? DotToken::kString : DotToken::kUnclosed;
  } else if (const size_t size = WordSize(rest_); size > 0) {
    token = {DotToken::kWord, std::string(Take(size)), line_};
  } else {
    const bool edge = rest_.starts_with("--") || rest_.starts_with("->");
    token = {DotToken::kSymbol, std::string(Take(edge ? 2 : 1)), line_};
  }
  SkipBlanks();
  return token;
}

bool IsDot(std::string_view text) {
  DotTokens tokens(text);
  if (tokens.rest().empty() || !absl::ascii_isalpha(tokens.rest()[0])) return false;
  DotToken token = tokens.Next();
  if (token.Is("strict")) token = tokens.Next();
  if (!token.Is("graph") && !token.Is("digraph")) return false;
  token = tokens.Next();
  return token.Is("{") || (token.is_name() && tokens.Next().Is("{"));
}

}  // namespace numsim
