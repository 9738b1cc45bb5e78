#include "numsim/formats/graph/end_columns.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/graph/rates.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr size_t kMostTitles = 1000;

// A title is a word for its end and perhaps a noun, in either order: "Source Device", "Router A".
// Two titles go together if their words are of one family. Only those of the first family could
// not also be the names of nodes.
struct Family {
  const char* from;
  const char* to;
  bool needs_noun;
};

constexpr std::array<Family, 7> kFamilies = {{
    {"from source sources src origin origins ingress sender headend von quelle origine origen "
     "origem van bron från откуда источник 源 起点 送信元",
     "to target targets dst dest destination destinations egress sink receiver tailend nach ziel "
     "senke vers cible destino destinazione naar doel till куда назначение 目的 目标 终点 宛先",
     false},
    // The near end is often just "Device".
    {"local near ", "remote far peer neighbor neighbour", false},
    {"a u", "z v", false},
    {"aend enda aside sidea", "zend endz zside sidez bend endb bside sideb", false},
    {"start", "end", true},
    {"a", "b", true},
    {"1", "2", true},
}};
constexpr size_t kNearAndFar = 1;

// Where a table has several, the first wins: "Source Device" before "Source Site".
constexpr const char* kNouns =
    " node nodes nodename device devicename router routername switch switchname hostname host "
    "system "
    "systemname name nodeid deviceid routerid id vertex endpoint end side pop site sitename "
    "location city dc datacenter region station as asn ip knoten standort nodo";

struct EndWord {
  End end;
  size_t family;
  size_t noun;  // 0 is none.
};

std::span<const EndWord> MeaningsOf(std::string_view title) {
  static const auto meanings = [] {
    absl::flat_hash_map<std::string, std::vector<EndWord>> all;
    const std::vector<std::string> nouns = absl::StrSplit(kNouns, ' ');
    for (size_t family = 0; family < kFamilies.size(); ++family) {
      for (const End end : {End::kFrom, End::kTo}) {
        const char* words = end == End::kFrom ? kFamilies[family].from : kFamilies[family].to;
        for (const absl::string_view word : absl::StrSplit(words, ' ')) {
          for (size_t noun = kFamilies[family].needs_noun ? 1 : 0; noun < nouns.size(); ++noun) {
            all[Cat(word, nouns[noun])].push_back({end, family, noun});
            all[Cat(nouns[noun], word)].push_back({end, family, noun});
          }
        }
      }
    }
    all.erase("");
    return all;
  }();
  const auto found = meanings.find(LettersAndDigits(title));
  return found == meanings.end() ? std::span<const EndWord>() : found->second;
}

struct EndPair {
  std::array<size_t, 2> columns;
  size_t family;
  bool has_noun;
};

std::optional<EndPair> FindPair(std::span<const std::string> titles) {
  std::vector<std::pair<size_t, EndWord>> words;
  for (size_t i = 0; i < std::min(titles.size(), kMostTitles); ++i) {
    for (const EndWord& word : MeaningsOf(titles[i])) words.emplace_back(i, word);
  }
  std::optional<EndPair> best;
  std::tuple<bool, size_t, size_t> best_rank;
  for (const auto& [from_column, from] : words) {
    for (const auto& [to_column, to] : words) {
      const bool same_noun = from.noun == to.noun;
      if (from.end != End::kFrom || to.end != End::kTo || from.family != to.family ||
          from_column == to_column || (!same_noun && from.family > kNearAndFar)) {
        continue;
      }
      const std::tuple rank(!same_noun, from.noun + to.noun, from.family);
      if (best && rank >= best_rank) continue;
      best = {{from_column, to_column}, from.family, from.noun + to.noun > 0};
      best_rank = rank;
    }
  }
  return best;
}

bool HasRate(const Cells& cells) {
  return std::ranges::any_of(
      cells, [](const std::string& cell) { return !IsMissing(cell) && LooksLikeRate(cell); });
}

// "router1,router2,10G" is an edge, ",hostA,hostB" heads a matrix, and "from Oslo to Bern" is a
// sentence.
bool HasPairOfEnds(const TableRow& row, Vocabulary& titles) {
  const std::optional<EndPair> pair = FindPair(row.cells);
  if (!pair || HasRate(row.cells)) return false;
  const auto [first, last] = std::ranges::minmax(pair->columns);
  if (pair->family == 0) return !row.spaced || pair->has_noun || (first == 0 && last == 1);
  if (row.commented || (row.spaced && first > 0)) return false;
  return std::any_of(row.cells.begin() + 1, row.cells.end(), [&](const std::string& cell) {
    return std::ranges::any_of(std::array{Term::kCapacity, Term::kZooSpeed, Term::kSize,
                                          Term::kWeight, Term::kDelay, Term::kLength},
                               [&](Term term) { return titles[cell]->Is(term); });
  });
}

std::optional<size_t> ColumnCalled(const Cells& titles, const std::string& wanted) {
  auto found = std::ranges::find(titles, wanted);
  if (found == titles.end()) {
    found = std::ranges::find(titles, LettersAndDigits(wanted), LettersAndDigits);
  }
  return found == titles.end() ? std::nullopt : std::optional<size_t>(found - titles.begin());
}

std::optional<size_t> ColumnOfEnd(const Cells& titles, End end) {
  const auto found = std::ranges::find(titles, std::optional(end), EndNamed);
  return found == titles.end() ? std::nullopt : std::optional<size_t>(found - titles.begin());
}

// For a scenario that names its columns "column 2" and so on.
absl::StatusOr<Sheet> ReadByNumbers(const Reading& reading, const EndTitles& chosen, Term value) {
  absl::StatusOr<Sheet> sheet =
      Sheet::ReadWithoutHeader(reading.source, [](std::span<const TableRow>) { return true; });
  if (!sheet.ok() && !absl::IsNotFound(sheet.status())) return sheet;
  const auto ends = sheet.ok() ? FindEnds(sheet->header().cells, chosen, reading) : std::nullopt;
  if (!ends) {
    const auto quote = [](std::string* out, const std::string& cell) { *out += Quoted(cell); };
    const auto name = [&](size_t end) {
      return chosen.titles[end].empty() ? "the other end" : Quoted(chosen.titles[end]);
    };
    return reading.source.Error(
        0, "no header has columns for both ", name(0), " and ", name(1), "; ", chosen.keys(),
        " name those of a list",
        sheet.ok() && !sheet->rows().empty() && sheet->header().cells.size() < 40
            ? Cat(", and the first row has ", absl::StrJoin(sheet->rows()[0].cells, ", ", quote))
            : "");
  }
  if (sheet->rows().empty()) return sheet;
  const Cells first = sheet->rows()[0].cells;
  Vocabulary titles(reading);
  if (!HasRate(first) &&
      std::ranges::any_of(first, [&](const std::string& cell) { return titles[cell]->known(); })) {
    sheet->UseFirstRowAsHeader();
    for (const size_t end : *ends) sheet->SetTitle(end, Cat("column ", end + 1));
    return sheet;
  }
  const bool named = value == Term::kSize ? reading.demands().has_size_attribute()
                                          : reading.topology().has_capacity_attribute();
  for (size_t i = std::ranges::max(*ends) + 1; i < first.size() && !named; ++i) {
    if (!HasRate({first[i]})) continue;
    const char* title = value == Term::kSize ? "demand" : "capacity";
    sheet->SetTitle(i, title);
    reading.Warn(0, "there is no header: column ", i + 1, " is read as the ", title, "; ",
                 chosen.holder, value == Term::kSize ? ".size" : ".capacity",
                 "_attribute may name another");
    break;
  }
  return sheet;
}

}  // namespace

std::optional<End> EndNamed(std::string_view title) {
  for (const EndWord& word : MeaningsOf(title)) {
    if (word.family == 0) return word.end;
  }
  return std::nullopt;
}

std::optional<std::array<size_t, 2>> FindEnds(const Cells& titles, const EndTitles& chosen,
                                              const Reading& reading) {
  Vocabulary vocabulary(reading);
  const std::vector<Heading*> headings = vocabulary.HeadingsOf(titles);
  std::array ends = {FindColumn(headings, Term::kFrom), FindColumn(headings, Term::kTo)};
  for (size_t i = 0; i < 2 && chosen.any(); ++i) {
    if (!chosen.titles[i].empty()) {
      ends[i] = ColumnCalled(titles, chosen.titles[i]);
    } else if (!ends[i]) {
      ends[i] = ColumnOfEnd(titles, i == 0 ? End::kFrom : End::kTo);
    }
  }
  const auto [from, to] = ends;
  if (from && to && from != to) return std::array{*from, *to};
  const std::optional<EndPair> pair =
      reading.since(3) && !chosen.any() ? FindPair(titles) : std::nullopt;
  return pair ? std::optional(pair->columns) : std::nullopt;
}

bool HasEnds(const TableRow& keys, const EndTitles& chosen, const Reading& reading) {
  return (reading.since(3) || chosen.any() || IsListHeader(keys, 2)) &&
         FindEnds(keys.cells, chosen, reading);
}

absl::StatusOr<Sheet> FindList(const Reading& reading, const EndTitles& chosen, Term value) {
  const auto read = [&](absl::FunctionRef<bool(const TableRow&)> is_header) {
    return Sheet::Read(reading.source, {.format_1 = !reading.since(2)}, is_header);
  };
  if (chosen.any()) {
    absl::StatusOr<Sheet> sheet =
        read([&](const TableRow& row) { return FindEnds(row.cells, chosen, reading).has_value(); });
    if (!absl::IsNotFound(sheet.status())) return sheet;
    return ReadByNumbers(reading, chosen, value);
  }
  absl::StatusOr<Sheet> sheet =
      read([&](const TableRow& row) { return IsListHeader(row, reading.format()); });
  if (sheet.ok() || !reading.since(3)) return sheet;
  Vocabulary titles(reading);
  // Split at its spaces, such a header may have passed for a usual one that the rows do not fit.
  absl::StatusOr<Sheet> other =
      read([&](const TableRow& row) { return HasPairOfEnds(row, titles); });
  return other.ok() || absl::IsNotFound(sheet.status()) ? std::move(other) : std::move(sheet);
}

}  // namespace numsim
