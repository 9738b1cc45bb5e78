#include "numsim/formats/table/worksheet.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/base/phase.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/cell_notes.h"
#include "numsim/formats/table/title.h"

namespace numsim {
namespace {

// Excel's own limits.
constexpr size_t kMostRows = 1 << 20;
constexpr size_t kMostColumns = 1 << 14;

// All that run folders of format 2 took from a number format: a unit at its very end, as in
// `0.0 "Gbps"` or `0\ \m\s`.
std::string UnitAtEnd(std::string_view code) {
  code = code.substr(0, code.find(';'));
  const std::string unit =
      absl::StrReplaceAll(Absl(code.substr(code.find_last_of("0#") + 1)),
                          {{"\"", ""}, {"\\", ""}, {"General", ""}, {" ", ""}});
  const bool literal = code.find_first_of("\"\\") != std::string_view::npos;
  return literal && IsMeasure(unit) ? " " + unit : "";
}

// "C7" is in column 3. Without a reference, a cell follows the one before.
size_t ColumnOf(std::string_view reference, size_t previous) {
  size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (absl::ascii_isupper(c)) column = 26 * column + (c - 'A' + 1);
  }
  return std::max(column, previous + 1);
}

size_t RowOf(std::string_view reference) {
  size_t row = 0;
  const size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
  return absl::SimpleAtoi(Absl(reference.substr(digits)), &row) ? row : 0;
}

// A cell that is merged with those below it stands in each of their rows.
class MergedCells {
 public:
  explicit MergedCells(const pugi::xml_node& sheet) {
    for (const pugi::xml_node range : sheet.child("mergeCells").children("mergeCell")) {
      const std::pair<std::string, std::string> corners =
          absl::StrSplit(range.attribute("ref").value(), ':');
      if (ColumnOf(corners.first, 0) != ColumnOf(corners.second, 0)) continue;
      last_rows_[{RowOf(corners.first), ColumnOf(corners.first, 0)}] = RowOf(corners.second);
    }
  }

  // `cells` are those with text, by column. Rows must come in order.
  void Fill(size_t row, std::map<size_t, std::string>& cells) {
    std::erase_if(open_, [&](const auto& entry) { return entry.second.last_row < row; });
    for (const auto& [column, text] : cells) {
      const auto found = last_rows_.find({row, column});
      if (found != last_rows_.end()) open_[column] = {found->second, text};
    }
    for (const auto& [column, merged] : open_) cells.try_emplace(column, merged.text);
  }

 private:
  struct Merged {
    size_t last_row;
    std::string text;
  };

  absl::flat_hash_map<std::pair<size_t, size_t>, size_t> last_rows_;  // By first row and column.
  std::map<size_t, Merged> open_;                                     // By column.
};

// Whether a heading's unit is another than bit/s, in which bare numbers are read. Nothing if the
// text names no unit.
std::optional<bool> NamesOtherUnit(const std::string& text) {
  if (absl::ascii_isdigit(text[0])) return std::nullopt;
  const std::string unit =
      text.size() > 2 && IsUnit(text, pb::Rule::RATE) ? text : Title(text).unit;
  if (IsUnit(unit, pb::Rule::RATE)) {
    return ParseQuantity("1" + unit, pb::Rule::RATE).value_or(1) != 1;
  }
  if (IsUnit(unit, pb::Rule::TIME) || IsUnit(unit, pb::Rule::LENGTH)) return true;
  for (const char* joined : {"kbps", "mbps", "gbps", "tbps"}) {
    if (absl::EndsWithIgnoreCase(text, joined)) return true;
  }
  return std::nullopt;
}

class WorksheetReader {
 public:
  WorksheetReader(const pugi::xml_node& sheet, const SharedParts& shared,
                  const WorkbookOptions& options, absl::FunctionRef<absl::Status(size_t)> spend,
                  Source& table)
      : sheet_(sheet),
        shared_(shared),
        options_(options),
        spend_(spend),
        table_(table),
        scales_(std::ranges::any_of(shared.styles, [](const CellStyle& style) {
          return style.format.SectionFor(HUGE_VAL).thousands > 0;
        })) {}

  absl::Status Read() {
    std::string& text = table_.text;
    size_t lines = 0;
    size_t width = 0;
    for (const pugi::xml_node row : sheet_.child("sheetData").children("row")) {
      const size_t number = std::max<size_t>(row.attribute("r").as_uint(), lines + 1);
      if (number > kMostRows) return table_.Error(0, "the sheet has too many rows");
      if (row.attribute("hidden").as_bool() || row.attribute("ht").as_double(1) == 0) {
        notes_->HideRow(number, row.attribute("outlineLevel").as_uint() > 0);
      }
      NUMSIM_ASSIGN_OR_RETURN(const auto cells, ReadRow(row, number));
      width = std::max(width, cells.second);
      NUMSIM_RETURN_IF_ERROR(spend_(cells.first.size() + width + number - lines));
      text.append(number - 1 - lines, '\n');
      lines = number;
      if (!cells.first.empty()) (text += cells.first).append(width - cells.second, ',');
      text += '\n';
    }
    NoteHiddenColumns(width);
    NoteFormulasOfZero();
    if (options_.format >= 3) table_.cell_notes = std::move(notes_);
    return absl::OkStatus();
  }

 private:
  // Both count from 1.
  struct Place {
    size_t row;
    size_t column;
  };

  void Note(const Place& place, CellNotes::Kind kind) {
    notes_->Add(place.row, place.column - 1, kind);
  }

  void NoteHiddenColumns(size_t width) {
    size_t next = 1;
    for (const pugi::xml_node range : sheet_.child("cols").children("col")) {
      if (!range.attribute("hidden").as_bool()) continue;
      next = std::max<size_t>(next, range.attribute("min").as_uint());
      for (; next <= std::min<size_t>(range.attribute("max").as_uint(), width); ++next) {
        notes_->HideColumn(next - 1);
      }
    }
  }

  // Some programs write 0 as the value of every formula, and ask for the workbook to be computed
  // when it is opened. Either sign alone leaves a doubt.
  void NoteFormulasOfZero() {
    const bool all = formulas_of_zero_.size() == formulas_;
    if (!all && !shared_.awaits_calculation) return;
    for (const Place& place : formulas_of_zero_) {
      Note(place, all && shared_.awaits_calculation ? CellNotes::kNeverComputed
                                                    : CellNotes::kPerhapsNeverComputed);
    }
  }

  void NoteFormula(const pugi::xml_node& cell, const Place& place) {
    const std::string value = TextAt(cell, "v");
    // A formula may well give an empty text.
    const bool text = std::string_view(cell.attribute("t").value()) == "str";
    if (value.empty() && (!text || cell.child("v").empty())) {
      Note(place, CellNotes::kNeverComputed);
      return;
    }
    ++formulas_;
    if (value == "0") formulas_of_zero_.push_back(place);
  }

  // By the nearest heading above that names a unit, or else by the corner of a matrix.
  bool HasUnitInHeading(size_t column) const {
    const auto found = other_unit_above_.find(column);
    return found != other_unit_above_.end() ? found->second : other_unit_in_corner_;
  }

  void NoteHeadings(const std::map<size_t, std::string>& cells) {
    for (const auto& [column, text] : cells) {
      const std::optional<bool> other = NamesOtherUnit(text);
      if (!other || cells.size() < 2) continue;
      other_unit_above_[column] = *other;
      if (column == cells.begin()->first && cells.size() > 2) other_unit_in_corner_ = *other;
    }
  }

  const CellStyle& StyleOf(const pugi::xml_node& cell) const {
    const size_t style = cell.attribute("s").as_uint();
    return style < shared_.styles.size() ? shared_.styles[style] : plain_;
  }

  // A number that was typed or pasted as text is in the unit of its format, like those around it.
  std::string WithUnitOfFormat(const std::string& text, const pugi::xml_node& cell) const {
    const NumberFormat::Section& section = StyleOf(cell).format.SectionFor(1);
    const bool has_unit =
        options_.format >= 3 && section.thousands == 0 && IsMeasure(section.after);
    return has_unit && IsBareNumber(Plain(text)) ? Cat(Trim(Plain(text)), " ", section.after)
                                                 : text;
  }

  std::string TextOfCell(const pugi::xml_node& cell, const Place& place) {
    const std::string_view type = cell.attribute("t").as_string("n");
    if (type == "inlineStr") return WithUnitOfFormat(RichText(cell.child("is")), cell);
    const bool formula = !cell.child("f").empty();
    if (formula) NoteFormula(cell, place);
    const std::string value = absl::StrReplaceAll(TextAt(cell, "v"), {{"\n", " "}});
    if (value.empty()) return type == "n" && formula ? "=" + TextAt(cell, "f") : "";
    if (size_t index = 0; type == "s") {
      const bool known = absl::SimpleAtoi(value, &index) && index < shared_.strings.size();
      return known ? WithUnitOfFormat(shared_.strings[index], cell) : "#REF!";
    }
    double number = 0;
    if (type != "n" || !absl::SimpleAtod(value, &number)) return value;
    const CellStyle& style = StyleOf(cell);
    if (options_.format < 3) return UnambiguousDigits(number) + UnitAtEnd(style.code);
    CellText shown = TextOfNumber(number, style.format,
                                  {shared_.dates_from_1904, HasUnitInHeading(place.column)});
    if (shown.scaling != CellText::kSettled && number != 0) {
      Note(place, shown.scaling == CellText::kAsShown ? CellNotes::kReadAsShown
                                                      : CellNotes::kReadAsStored);
    }
    return std::move(shown.text);
  }

  // The cells with text in one row, as CSV, and how many columns they reach.
  absl::StatusOr<std::pair<std::string, size_t>> ReadRow(const pugi::xml_node& row, size_t number) {
    std::map<size_t, std::string> cells;
    for (size_t column = 0; const pugi::xml_node cell : row.children("c")) {
      Phase::Poll();
      column = ColumnOf(cell.attribute("r").value(), column);
      if (column > kMostColumns) return table_.Error(0, "the sheet has too many columns");
      std::string text = TextOfCell(cell, {number, column});
      NUMSIM_RETURN_IF_ERROR(spend_(text.size()));
      if (text.empty()) continue;
      if (StyleOf(cell).struck_out) Note({number, column}, CellNotes::kStruckOut);
      cells[column] = std::move(text);
    }
    if (scales_) NoteHeadings(cells);
    merged_.Fill(number, cells);
    std::string line;
    size_t filled = 1;
    for (const auto& [column, text] : cells) {
      line.append(column - std::exchange(filled, column), ',');
      line += Cat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
    }
    return std::pair(std::move(line), filled);
  }

  pugi::xml_node sheet_;
  const SharedParts& shared_;
  const WorkbookOptions& options_;
  absl::FunctionRef<absl::Status(size_t)> spend_;
  Source& table_;
  bool scales_;  // Some format divides its values, so the headings' units matter.
  const CellStyle plain_{};
  MergedCells merged_{sheet_};
  std::shared_ptr<CellNotes> notes_ = std::make_shared<CellNotes>(options_.hidden_rows);
  absl::flat_hash_map<size_t, bool> other_unit_above_;  // By column.
  bool other_unit_in_corner_ = false;
  size_t formulas_ = 0;  // Those that have a value.
  std::vector<Place> formulas_of_zero_;
};

}  // namespace

std::string RichText(const pugi::xml_node& item) {
  std::string text = TextOf(item.child("t"));
  for (const pugi::xml_node run : item.children("r")) text += TextOf(run.child("t"));
  return absl::StrReplaceAll(text, {{"_x000D_", ""}, {"\n", " "}, {"\r", ""}});
}

absl::Status ReadWorksheet(const pugi::xml_node& sheet, const SharedParts& shared,
                           const WorkbookOptions& options,
                           absl::FunctionRef<absl::Status(size_t)> spend, Source& table) {
  return WorksheetReader(sheet, shared, options, spend, table).Read();
}

}  // namespace numsim
