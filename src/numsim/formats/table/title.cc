#include "numsim/formats/table/title.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "numsim/base/text.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr std::string_view kPunctuation = " _-./:,()[]";

bool IsInName(char c) { return absl::ascii_isalnum(c) || !absl::ascii_isascii(c); }

std::string_view WithoutPunctuation(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kPunctuation), text.size()));
  return text.substr(0, text.find_last_not_of(kPunctuation) + 1);
}

}  // namespace

Title::Title(std::string_view written) : text(Trim(written)) {
  const std::string plain = Plain(written);
  const std::string_view cell = plain;
  size_t split = cell.find_first_of("([");
  if (split != std::string_view::npos) {
    unit = Trim(cell.substr(split + 1, cell.find_first_of(")]", split) - split - 1));
    if (absl::StartsWithIgnoreCase(unit, "in ")) unit.erase(0, 3);
  } else if (split = cell.find_last_of("_ "); split != std::string_view::npos) {
    const std::string_view last = cell.substr(split + 1);
    // "Busy hour" is a name, and no number of hours.
    const bool noun = IsOneOf(absl::AsciiStrToLower(Absl(last)), {"minute", "hour", "hr", "day"});
    if (last.size() > 1 && !noun &&
        (absl::EqualsIgnoreCase(Absl(last), "km") || IsUnit(last, pb::Rule::RATE) ||
         IsUnit(last, pb::Rule::TIME))) {
      unit = last;
    } else {
      split = cell.size();
    }
  }
  for (const char c : cell.substr(0, split)) {
    if (IsInName(c)) name += absl::ascii_tolower(c);
  }
  if (name.ends_with("in") && cell.find(" in ") != std::string_view::npos) {
    name.resize(name.size() - 2);
  }
}

std::optional<std::string> Title::UnitAfter(std::string_view word, pb::Rule::Unit kind) const {
  std::string_view rest = text;
  for (const char letter : word) {
    while (!rest.empty() && !IsInName(rest[0])) rest.remove_prefix(1);
    if (rest.empty() || absl::ascii_tolower(rest[0]) != letter) return std::nullopt;
    rest.remove_prefix(1);
  }
  // One letter is a unit only where it stands apart: "delays" are not in seconds.
  const bool apart = !word.empty() && !rest.empty() && !IsInName(rest[0]);
  rest = WithoutPunctuation(rest);
  if (absl::StartsWithIgnoreCase(Absl(rest), "in")) rest = WithoutPunctuation(rest.substr(2));
  if (rest.size() < (word.empty() ? 4 : apart ? 1 : 2) || !IsUnit(rest, kind)) return std::nullopt;
  return std::string(rest);
}

bool IsTotal(std::string_view title, int format) {
  if (IsOneOf(Title(title).name, {"total", "totals", "sum", "all", "grandtotal", "subtotal"})) {
    return true;
  }
  return format >= 3 && IsOneOf(LettersAndDigits(title), {"totalresult",
                                                          "gesamt",
                                                          "gesamtergebnis",
                                                          "gesamtsumme",
                                                          "summe",
                                                          "ergebnis",
                                                          "totalgénéral",
                                                          "somme",
                                                          "totalgeneral",
                                                          "totalgeral",
                                                          "suma",
                                                          "totale",
                                                          "totalecomplessivo",
                                                          "totaal",
                                                          "eindtotaal",
                                                          "totalsumma",
                                                          "summa",
                                                          "totalsum",
                                                          "sumakońcowa",
                                                          "итог",
                                                          "итого",
                                                          "общийитог",
                                                          "总计",
                                                          "合计",
                                                          "總計",
                                                          "総計",
                                                          "合計",
                                                          "集計",
                                                          "汇总",
                                                          "총합계"});
}

bool IsSubtotal(std::string_view title) {
  const size_t first = title.find(' ');
  return first != std::string_view::npos &&
         (IsTotal(title.substr(0, first), 3) || IsTotal(title.substr(title.rfind(' ') + 1), 3));
}

std::string LettersAndDigits(std::string_view text) {
  std::string name = Caseless(text);
  std::erase_if(name, [](char c) { return !IsInName(c); });
  return name;
}

}  // namespace numsim
