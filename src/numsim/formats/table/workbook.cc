#include "numsim/formats/table/workbook.h"

#include <zip.h>

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <new>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/syntax/xml.h"
#include "numsim/formats/table/numerals.h"

namespace numsim {
namespace {

// Excel's own limits.
constexpr size_t kMostRows = 1 << 20;
constexpr size_t kMostColumns = 1 << 14;

// Plain text, or runs of it in several fonts.
std::string RichText(const pugi::xml_node& item) {
  std::string text = TextOf(item.child("t"));
  for (const pugi::xml_node run : item.children("r")) text += TextOf(run.child("t"));
  return absl::StrReplaceAll(text, {{"_x000D_", ""}, {"\n", " "}, {"\r", ""}});
}

// The unit in a number format such as `0.0 "Gbps"` or `0\ \m\s`. A comma after the digits divides
// what is shown by a thousand, so the unit is then not that of the value.
std::string UnitOfFormat(std::string_view code) {
  code = code.substr(0, code.find(';'));
  const std::string unit =
      absl::StrReplaceAll(Absl(code.substr(code.find_last_of("0#") + 1)),
                          {{"\"", ""}, {"\\", ""}, {"General", ""}, {" ", ""}});
  const bool literal = code.find_first_of("\"\\") != std::string_view::npos;
  const bool known = IsUnit(unit, pb::Rule::RATE) || IsUnit(unit, pb::Rule::TIME) ||
                     IsUnit(unit, pb::Rule::LENGTH);
  return literal && known ? " " + unit : "";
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

class WorkbookReader {
 public:
  WorkbookReader(const Source& archive, size_t most_bytes)
      : archive_(archive), most_bytes_(most_bytes) {}

  absl::StatusOr<std::vector<Worksheet>> Read() {
    NUMSIM_RETURN_IF_ERROR(Open());
    XmlFile workbook;
    XmlFile relations;
    NUMSIM_RETURN_IF_ERROR(Parse("xl/workbook.xml", workbook));
    NUMSIM_RETURN_IF_ERROR(Parse("xl/_rels/workbook.xml.rels", relations));
    absl::flat_hash_map<std::string, std::string> sheet_parts;
    for (const pugi::xml_node relation : relations.root().children("Relationship")) {
      const std::string_view type = relation.attribute("Type").value();
      const std::string target = relation.attribute("Target").value();
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (type.ends_with("/worksheet")) sheet_parts[relation.attribute("Id").value()] = part;
      if (type.ends_with("/sharedStrings")) NUMSIM_RETURN_IF_ERROR(ReadStrings(part));
      if (type.ends_with("/styles")) NUMSIM_RETURN_IF_ERROR(ReadStyles(part));
    }
    std::vector<Worksheet> sheets;
    for (const pugi::xml_node sheet : workbook.root().child("sheets").children("sheet")) {
      const auto part =
          sheet_parts.find(sheet
                               .find_attribute([](const pugi::xml_attribute& attribute) {
                                 return std::string_view(attribute.name()).ends_with(":id");
                               })
                               .value());
      if (part == sheet_parts.end()) continue;  // A chart.
      const std::string title = sheet.attribute("name").value();
      NUMSIM_ASSIGN_OR_RETURN(std::string text, ReadCells(part->second));
      sheets.push_back({title,
                        std::string_view(sheet.attribute("state").value()).ends_with("idden"),
                        {Cat(archive_.name, "[", Printable(title), "]"), std::move(text)}});
    }
    return sheets;
  }

 private:
  absl::Status Open() {
    zip_source_t* bytes =
        zip_source_buffer_create(archive_.text.data(), archive_.text.size(), 0, nullptr);
    if (bytes == nullptr) throw std::bad_alloc();
    zip_.reset(zip_open_from_source(bytes, ZIP_RDONLY, nullptr));
    if (zip_ == nullptr) {
      zip_source_free(bytes);
      return archive_.Error(0, "the workbook or zip archive is cut off, or damaged");
    }
    if (zip_name_locate(zip_.get(), "xl/workbook.xml", ZIP_FL_NOCASE) >= 0) return absl::OkStatus();
    return archive_.Error(
        0, "this is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV");
  }

  absl::Status Spend(size_t bytes) {
    if ((spent_bytes_ += bytes) <= most_bytes_) return absl::OkStatus();
    return archive_.Error(0, "it unpacks to more than the limit of ", most_bytes_ >> 20, " MiB");
  }

  // The sizes that an archive states are not to be trusted.
  absl::Status Parse(const std::string& name, XmlFile& xml) {
    Source part{Cat(archive_.name, ", part ", Printable(name))};
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(zip_.get(), name.c_str(), ZIP_FL_NOCASE), zip_fclose);
    for (std::array<char, 1 << 16> block;; Phase::PollNow()) {
      const int64_t size = file == nullptr ? -1 : zip_fread(file.get(), block.data(), block.size());
      if (size < 0) return part.Error(0, "the workbook is damaged");
      if (size == 0) break;
      NUMSIM_RETURN_IF_ERROR(Spend(size));
      part.text.append(block.data(), size);
    }
    return IsUtf8(part.text) ? xml.Parse(part) : part.Error(0, "the text is not UTF-8");
  }

  absl::Status ReadStrings(const std::string& part) {
    XmlFile xml;
    NUMSIM_RETURN_IF_ERROR(Parse(part, xml));
    for (const pugi::xml_node item : xml.root().children("si")) strings_.push_back(RichText(item));
    return absl::OkStatus();
  }

  absl::Status ReadStyles(const std::string& part) {
    XmlFile xml;
    NUMSIM_RETURN_IF_ERROR(Parse(part, xml));
    absl::flat_hash_map<int, std::string> units;
    for (const pugi::xml_node format : xml.root().child("numFmts").children("numFmt")) {
      units[format.attribute("numFmtId").as_int()] =
          UnitOfFormat(format.attribute("formatCode").value());
    }
    for (const pugi::xml_node style : xml.root().child("cellXfs").children("xf")) {
      units_.push_back(units[style.attribute("numFmtId").as_int()]);
    }
    return absl::OkStatus();
  }

  std::string TextOfCell(const pugi::xml_node& cell) const {
    const std::string_view type = cell.attribute("t").as_string("n");
    if (type == "inlineStr") return RichText(cell.child("is"));
    const std::string value = absl::StrReplaceAll(TextAt(cell, "v"), {{"\n", " "}});
    // A program that writes formulas without their values leaves them for Excel to work out.
    if (value.empty()) {
      return type == "n" && !cell.child("f").empty() ? "=" + TextAt(cell, "f") : "";
    }
    if (size_t index = 0; type == "s") {
      return absl::SimpleAtoi(value, &index) && index < strings_.size() ? strings_[index] : "#REF!";
    }
    double number = 0;
    if (type != "n" || !absl::SimpleAtod(value, &number)) return value;
    const std::string digits = Number(number);
    const size_t style = cell.attribute("s").as_uint();
    return Cat(digits, DecimalMark(digits) == kEitherMark ? "0" : "",
               style < units_.size() ? units_[style] : "");
  }

  // The cells with text in one row, as CSV, and how many columns they reach.
  absl::StatusOr<std::pair<std::string, size_t>> ReadRow(const pugi::xml_node& row, size_t number,
                                                         MergedCells& merged) {
    std::map<size_t, std::string> cells;
    for (size_t column = 0; const pugi::xml_node cell : row.children("c")) {
      Phase::Poll();
      column = ColumnOf(cell.attribute("r").value(), column);
      if (column > kMostColumns) return archive_.Error(0, "a sheet has too many columns");
      std::string text = TextOfCell(cell);
      NUMSIM_RETURN_IF_ERROR(Spend(text.size()));
      if (!text.empty()) cells[column] = std::move(text);
    }
    merged.Fill(number, cells);
    std::string line;
    size_t filled = 1;
    for (const auto& [column, text] : cells) {
      line.append(column - std::exchange(filled, column), ',');
      line += Cat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
    }
    return std::pair(std::move(line), filled);
  }

  absl::StatusOr<std::string> ReadCells(const std::string& part) {
    XmlFile xml;
    NUMSIM_RETURN_IF_ERROR(Parse(part, xml));
    std::string text;
    size_t lines = 0;
    size_t width = 0;
    MergedCells merged(xml.root());
    for (const pugi::xml_node row : xml.root().child("sheetData").children("row")) {
      const size_t number = std::max<size_t>(row.attribute("r").as_uint(), lines + 1);
      if (number > kMostRows) return archive_.Error(0, "a sheet has too many rows");
      NUMSIM_ASSIGN_OR_RETURN(const auto cells, ReadRow(row, number, merged));
      width = std::max(width, cells.second);
      NUMSIM_RETURN_IF_ERROR(Spend(cells.first.size() + width + number - lines));
      text.append(number - 1 - lines, '\n');
      lines = number;
      if (!cells.first.empty()) (text += cells.first).append(width - cells.second, ',');
      text += '\n';
    }
    return text;
  }

  const Source& archive_;
  size_t most_bytes_;
  size_t spent_bytes_ = 0;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
  std::vector<std::string> strings_;
  std::vector<std::string> units_;  // By style.
};

}  // namespace

absl::StatusOr<std::vector<Worksheet>> ReadWorkbook(const Source& archive, size_t most_bytes) {
  return WorkbookReader(archive, most_bytes).Read();
}

}  // namespace numsim
