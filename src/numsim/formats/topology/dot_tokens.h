// The tokens of Graphviz's DOT language.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace numsim {

struct DotToken {
  enum Kind { kEnd, kWord, kString, kSymbol, kUnclosed };

  // A keyword, in any case, or a symbol.
  bool Is(std::string_view what) const;
  bool is_name() const { return kind == kWord || kind == kString; }

  Kind kind = kEnd;
  std::string text;  // Of a string: without its quotes or angle brackets.
  size_t line = 0;
};

class DotTokens {
 public:
  explicit DotTokens(std::string_view text) : rest_(text) { SkipBlanks(); }

  DotToken Next();
  // From the next token on.
  std::string_view rest() const { return rest_; }

 private:
  std::string_view Take(size_t size);
  void SkipBlanks();
  bool TakeQuoted(std::string& text);
  bool TakeHtml(std::string& text);

  std::string_view rest_;
  size_t line_ = 1;
};

// Whether the text starts as a DOT graph does.
bool IsDot(std::string_view text);

}  // namespace numsim
