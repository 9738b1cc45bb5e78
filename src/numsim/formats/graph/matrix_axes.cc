#include "numsim/formats/graph/matrix_axes.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/graph/end_columns.h"

namespace numsim {
namespace {

// What a title says of the rows.
struct AxisClue {
  End rows;
  std::string title;
  size_t line = 0;
  bool doubtful = false;  // It may as well mean the opposite.
};

struct CornerWord {
  End end;
  std::optional<bool> of_rows;  // If an arrow or a word after it points to the rows or the columns.
};

std::vector<CornerWord> WordsOfCorner(const std::string& corner) {
  const std::string spelt =
      absl::StrReplaceAll(absl::AsciiStrToLower(corner), {{"\u2193", " rows "},
                                                          {"\u25bc", " rows "},
                                                          {"\u2192", " > "},
                                                          {"\u25ba", " > "},
                                                          {">", " > "}});
  std::vector<CornerWord> words;
  bool arrow = false;
  for (const absl::string_view word :
       absl::StrSplit(spelt, absl::ByAnyChar(" \t\n\\/|,;:_-=()[]"), absl::SkipEmpty())) {
    if (const std::optional<End> end = EndNamed(Std(word))) {
      // In "from -> to", the arrow only joins the two.
      if (std::exchange(arrow, false)) words.back().of_rows.reset();
      words.push_back({*end});
    } else if (!words.empty() && IsOneOf(Std(word), {"row", "rows", "column", "columns", ">"})) {
      words.back().of_rows = word[0] == 'r';
      arrow = word == ">";
    }
  }
  return words;
}

// In "rows: to, columns: from", each axis comes before its end. True if the rows come first.
std::optional<bool> StartsWithAxis(const std::string& text) {
  const std::string start = LettersAndDigits(text);
  if (!start.starts_with("row") && !start.starts_with("column")) return std::nullopt;
  return start[0] == 'r';
}

std::optional<AxisClue> ClueInCorner(const std::string& corner, size_t line) {
  const std::vector<CornerWord> words = WordsOfCorner(corner);
  if (words.empty()) return std::nullopt;
  const End first = words[0].end;
  if (const std::optional<bool> rows = StartsWithAxis(corner)) {
    return AxisClue{*rows ? first : Opposite(first), corner, line};
  }
  for (const CornerWord& word : words) {
    if (word.of_rows) return AxisClue{*word.of_rows ? word.end : Opposite(word.end), corner, line};
  }
  // "Traffic to" may lead on to the columns, and a corner that is split by a diagonal line holds
  // the columns' title first.
  const bool plain = words.size() == 1 ? EndNamed(Title(corner).name).has_value()
                                       : corner.find_first_of("\\/|") != std::string::npos;
  return AxisClue{first, corner, line, !plain};
}

// A title that stands above the columns' names, or beside the rows', says more than the corner.
std::optional<AxisClue> FindClue(const Sheet& sheet, size_t names) {
  const TableRow& header = sheet.header();
  const TableRow* above = nullptr;
  for (const TableRow& note : sheet.notes()) {
    if (note.line < header.line && !note.commented && !note.spaced) above = &note;
  }
  for (size_t i = names + 1; above != nullptr && i < above->cells.size(); ++i) {
    if (const std::optional<End> end = EndNamed(above->cells[i])) {
      return AxisClue{Opposite(*end), above->cells[i], above->line};
    }
  }
  for (size_t i = 0; i < names && !sheet.rows().empty(); ++i) {
    const TableRow& row = sheet.rows()[0];
    if (const std::optional<End> end = EndNamed(row.cells[i])) {
      return AxisClue{*end, row.cells[i], row.line};
    }
  }
  std::optional<AxisClue> clue = ClueInCorner(header.cells[names], header.line);
  // A remark such as "Rows are destinations".
  for (const TableRow& note : sheet.notes()) {
    const std::string text(Trim(absl::StrJoin(note.cells, " ")));
    if (!clue && StartsWithAxis(text).has_value()) clue = ClueInCorner(text, note.line);
  }
  return clue;
}

}  // namespace

void MergeTitleOfRows(Sheet& sheet, size_t names) {
  if (sheet.rows().empty()) return;
  const Cells& cells = sheet.rows()[0].cells;
  const Cells& titles = sheet.header().cells;
  const std::optional<End> rows = EndNamed(cells[names]);
  if (!rows || EndNamed(titles[names]) != Opposite(*rows) ||
      std::ranges::count(cells, "") + 1 != std::ssize(cells) ||
      std::ranges::count(titles, cells[names]) > 0) {
    return;
  }
  sheet.SetTitle(names, Cat(cells[names], "\\", titles[names]));
  sheet.DropFirstRow();
}

bool IsAboveCorner(const TableRow& note, const TableRow& header, size_t names) {
  return note.line + 1 == header.line && !note.commented && !note.spaced &&
         note.cells.size() == header.cells.size() && names + 1 < note.cells.size() &&
         !note.cells[names].empty() && !note.cells[names + 1].empty();
}

bool RowsAreTargets(const Reading& reading, const Sheet& sheet, size_t names,
                    const RowsChoice& choice) {
  if (choice.targets) return *choice.targets;
  const std::optional<AxisClue> clue = reading.since(3) ? FindClue(sheet, names) : std::nullopt;
  if (!clue || clue->rows == End::kFrom) return false;
  reading.Warn(clue->line, "the title ", Quoted(clue->title),
               clue->doubtful ? " may mean that the matrix is transposed, but its rows are read as "
                                "sources"
                              : " shows that the matrix is transposed: its rows are read as "
                                "targets, and its columns as sources",
               "; set ", choice.key, " to sources or targets to choose");
  return !clue->doubtful;
}

}  // namespace numsim
