// Showing users' names and our numbers in messages and files.
#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace numsim {

// Debian's Abseil has a string_view of its own.
inline absl::string_view Absl(std::string_view text) { return {text.data(), text.size()}; }
inline std::string_view Std(absl::string_view text) { return {text.data(), text.size()}; }

std::string_view Trim(std::string_view text);

bool IsUtf8(std::string_view text);

// The length of the UTF-8 character that `text` starts with, or 0 if it starts with none.
size_t CharacterBytes(std::string_view text);

// `text` with control characters spelt out, so that it cannot steer a terminal, and no-break spaces
// too, which look like spaces and are not. So are bytes that are not UTF-8, as in a file's name.
std::string Printable(std::string_view text);

// Printable, in double quotes, and shortened if it is long.
std::string Quoted(std::string_view text);

// The shortest digits that read back as exactly `value`.
void AppendNumber(double value, std::string& out);
std::string Number(double value);

// absl::StrCat that also takes a std::string_view.
template <typename... Pieces>
std::string Cat(const Pieces&... pieces) {
  const auto adapt = []<typename Piece>(const Piece& piece) -> decltype(auto) {
    if constexpr (std::is_same_v<Piece, std::string_view>) {
      return Absl(piece);
    } else {
      return (piece);
    }
  };
  return absl::StrCat(adapt(pieces)...);
}

// Bad usage or input, which the program reports with exit code 2.
template <typename... Pieces>
absl::Status BadInput(const Pieces&... pieces) {
  return absl::InvalidArgumentError(Cat(pieces...));
}

inline bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// "1 flow", "1,806 flows".
std::string Count(int64_t count, std::string_view noun);

// In `pattern`, `*` matches any text and `?` any one character.
bool Matches(std::string_view pattern, std::string_view text);

// Finds the likeliest correction of a word among the candidates it is shown.
class Speller {
 public:
  explicit Speller(std::string_view word) : word_(word) {}

  void Consider(std::string_view candidate);

  // ` (did you mean "x"?)`, or nothing if no candidate is near.
  std::string Hint() const;
  // In edits, or SIZE_MAX without a hint.
  size_t distance() const { return distance_; }

 private:
  std::string word_;
  std::string best_;
  size_t distance_ = SIZE_MAX;
};

template <typename Candidates>
std::string DidYouMean(std::string_view word, const Candidates& candidates) {
  Speller speller(word);
  for (size_t i = 0; i < candidates.size(); ++i) speller.Consider(candidates[i]);
  return speller.Hint();
}

}  // namespace numsim
