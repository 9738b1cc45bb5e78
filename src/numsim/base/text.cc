#include "numsim/base/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numeric>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "google/protobuf/stubs/common.h"

namespace numsim {
namespace {

constexpr size_t kLongestShown = 80;

// Insertions, deletions, replacements and swaps of neighbours, ignoring case.
size_t EditDistance(std::string_view a, std::string_view b) {
  const auto same = [&](size_t i, size_t j) {
    return absl::ascii_tolower(a[i]) == absl::ascii_tolower(b[j]);
  };
  std::vector<size_t> before(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 0; i < a.size(); ++i) {
    before.swap(previous);
    previous.swap(row);
    row[0] = i + 1;
    for (size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({previous[j + 1] + 1, row[j] + 1, previous[j] + (same(i, j) ? 0 : 1)});
      if (i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j)) {
        row[j + 1] = std::min(row[j + 1], before[j - 1] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string_view Trim(std::string_view text) { return Std(absl::StripAsciiWhitespace(Absl(text))); }

bool IsUtf8(std::string_view text) {
  return google::protobuf::internal::IsStructurallyValidUTF8(text.data(),
                                                             static_cast<int>(text.size()));
}

size_t CharacterBytes(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return 1;
  const size_t size = std::countl_one(first);
  return size <= text.size() && IsUtf8(text.substr(0, size)) ? size : 0;
}

std::string Printable(std::string_view text) {
  if (std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte < 0x7f; })) {
    return std::string(text);
  }
  std::string out;
  for (size_t size = 0; !text.empty(); text.remove_prefix(std::max<size_t>(size, 1))) {
    size = CharacterBytes(text);
    const auto byte = static_cast<unsigned char>(text[0]);
    if (size == 0 || byte < 0x20 || byte == 0x7f) {
      absl::StrAppendFormat(&out, "\\x%02x", byte);
    } else if (byte == 0xc2 && static_cast<unsigned char>(text[1]) <= 0xa0) {
      absl::StrAppendFormat(&out, "\\u%04x", static_cast<unsigned char>(text[1]));
    } else {
      out += text.substr(0, size);
    }
  }
  return out;
}

std::string Quoted(std::string_view text) {
  if (text.size() <= kLongestShown) return absl::StrCat("\"", Printable(text), "\"");
  size_t cut = kLongestShown;
  while (cut > 0 && (text[cut] & 0xc0) == 0x80) --cut;  // Not inside a UTF-8 character.
  return absl::StrCat("\"", Printable(text.substr(0, cut)), "...\"");
}

void AppendNumber(double value, std::string& out) {
  std::array<char, 32> digits;
  const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
  const std::to_chars_result written =
      whole ? std::to_chars(digits.begin(), digits.end(), static_cast<int64_t>(value))
            : std::to_chars(digits.begin(), digits.end(), value);
  out.append(digits.data(), written.ptr);
}

std::string Number(double value) {
  std::string out;
  AppendNumber(value, out);
  return out;
}

std::string Count(int64_t count, std::string_view noun) {
  std::string digits = absl::StrCat(count);
  for (auto at = static_cast<int>(digits.size()) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return absl::StrCat(digits, " ", Absl(noun), count == 1 ? "" : "s");
}

bool Matches(std::string_view pattern, std::string_view text) {
  size_t p = 0;
  size_t t = 0;
  size_t star = std::string_view::npos;
  size_t resume = 0;
  while (t < text.size()) {
    if (p < pattern.size() && pattern[p] == '*') {
      star = ++p;
      resume = t;
    } else if (p < pattern.size() && (pattern[p] == '?' || pattern[p] == text[t])) {
      ++t;
      while (pattern[p] == '?' && t < text.size() && (text[t] & 0xc0) == 0x80) ++t;
      ++p;
    } else if (star != std::string_view::npos) {
      p = star;
      t = ++resume;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', p) == std::string_view::npos;
}

void Speller::Consider(std::string_view candidate) {
  const size_t shorter = std::min(word_.size(), candidate.size());
  const size_t longer = std::max(word_.size(), candidate.size());
  if (shorter == 0 || longer > kLongestShown) return;
  const size_t allowed = std::max<size_t>(1, (longer + 1) / 3);
  const bool extends = shorter >= 3 && (candidate.find(word_) != std::string_view::npos ||
                                        word_.find(candidate) != std::string::npos);
  if (!extends && longer - shorter > allowed) return;
  const size_t distance = EditDistance(word_, candidate);
  if (distance < distance_ && (extends || distance <= allowed)) {
    distance_ = distance;
    best_ = candidate;
  }
}

std::string Speller::Hint() const {
  return best_.empty() ? "" : absl::StrCat(" (did you mean ", Quoted(best_), "?)");
}

}  // namespace numsim
