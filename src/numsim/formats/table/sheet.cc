#include "numsim/formats/table/sheet.h"

#include <algorithm>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/cell_notes.h"
#include "numsim/formats/table/numerals.h"

namespace numsim {
namespace {

constexpr size_t kMostTitleRows = 50;
// Enough to tell the delimiters apart, and to see a node twice in a list of edges.
constexpr size_t kSampledRows = 200;
// Short rows are filled up, so a small file could otherwise ask for any amount of memory.
constexpr size_t kMostCells = 200'000'000;

void DropEmptyEnd(Cells& cells, size_t width) {
  while (cells.size() > width && cells.back().empty()) cells.pop_back();
}

Cells NumberedTitles(size_t width) {
  Cells titles;
  while (titles.size() < width) titles.push_back(Cat("column ", titles.size() + 1));
  return titles;
}

// The first rows, if they are equally long.
std::vector<TableRow> Sample(const Source& source, char delimiter) {
  RowReader reader(source.text, delimiter);
  std::vector<TableRow> rows;
  size_t width = 0;
  for (TableRow row; rows.size() < kSampledRows && reader.Next(row);) {
    if (row.commented) continue;
    if (delimiter == ' ') JoinUnits(row.cells);
    const size_t cells = row.cells.size();
    DropEmptyEnd(row.cells, 1);
    width = std::max(width, row.cells.size());
    row.cells.resize(cells);
    rows.push_back(row);
  }
  for (TableRow& row : rows) {
    if (row.cells.size() < width) return {};
    row.cells.resize(width);
  }
  return rows;
}

std::string_view WithoutBrackets(std::string_view cell) {
  return cell.size() > 2 && (cell[0] == '(' || cell[0] == '[') ? cell.substr(1, cell.size() - 2)
                                                               : cell;
}

}  // namespace

absl::StatusOr<Sheet> Sheet::Read(const Source& source, const SheetOptions& options,
                                  absl::FunctionRef<bool(const TableRow&)> is_header) {
  absl::Status failure = absl::NotFoundError("no header");
  for (const char delimiter : {',', ';', '\t', '|', ' '}) {
    RowReader reader(source.text, delimiter);
    Sheet sheet(source, delimiter, options);
    bool found = false;
    for (size_t titles = 0; !found && titles < kMostTitleRows && reader.Next(sheet.header_);) {
      found = is_header(sheet.header_);
      titles += sheet.header_.commented ? 0 : 1;
      if (!found && sheet.notes_.size() < kMostTitleRows) sheet.notes_.push_back(sheet.header_);
    }
    if (!found) continue;
    DropEmptyEnd(sheet.header_.cells, 1);
    const absl::Status status = sheet.ReadRows(reader);
    if (status.ok()) return sheet;
    if (absl::IsNotFound(failure)) failure = status;
    // People line columns up with several tabs, which reads as spaces do.
    if (delimiter != '\t') break;
  }
  return failure;
}

absl::StatusOr<Sheet> Sheet::ReadWithoutHeader(
    const Source& source, absl::FunctionRef<bool(std::span<const TableRow>)> fits) {
  std::optional<Sheet> best;
  // A comma comes late, since it may be a decimal mark.
  for (const char delimiter : {';', '\t', '|', ',', ' '}) {
    const std::vector<TableRow> sample = Sample(source, delimiter);
    const size_t width = sample.empty() ? 0 : sample[0].cells.size();
    if (width <= (best ? best->header_.cells.size() : 0) || !fits(sample)) continue;
    best = Sheet(source, delimiter, {});
    best->header_.cells = NumberedTitles(width);
  }
  if (!best) return absl::NotFoundError("no table");
  RowReader reader(source.text, best->delimiter_);
  NUMSIM_RETURN_IF_ERROR(best->ReadRows(reader));
  return *std::move(best);
}

absl::StatusOr<Sheet> Sheet::FromRecords(const Source& source, std::span<const Item> records) {
  Sheet sheet(source, ',', {});
  Cells& titles = sheet.header_.cells;
  absl::flat_hash_map<std::string_view, size_t> columns;
  for (const Item& record : records) {
    if (record.kind < Item::kList || record.kind != records[0].kind) {
      return source.Error(record.line, "the entries of this list must be all maps, or all lists");
    }
    TableRow& row = sheet.rows_.emplace_back(TableRow{record.line, Cells(titles.size())});
    for (size_t position = 0; const Item& item : record.items()) {
      const size_t column = record.kind == Item::kList
                                ? position++
                                : columns.try_emplace(item.key, columns.size()).first->second;
      if (column == titles.size()) {
        titles.push_back(record.kind == Item::kList ? Cat("column ", column + 1) : Cat(item.key));
        row.cells.emplace_back();
      }
      row.cells[column] = item.text();
    }
    if (titles.size() * records.size() > kMostCells) {
      return source.Error(record.line, "the list has more than ", Count(kMostCells, "value"));
    }
  }
  for (TableRow& row : sheet.rows_) row.cells.resize(titles.size());
  sheet.header_.line = records.empty() ? 0 : records[0].line;
  return sheet;
}

void Sheet::UseFirstRowAsHeader() {
  header_ = std::move(rows_[0]);
  rows_.erase(rows_.begin());
}

absl::Status Sheet::ReadRows(RowReader& reader) {
  for (TableRow row; reader.Next(row);) {
    DropEmptyEnd(row.cells, header_.cells.size());
    if (row.cells == header_.cells) continue;
    if (delimiter_ == ' ' && row.cells.size() > header_.cells.size()) JoinUnits(row.cells);
    rows_.push_back(row);
  }
  if (reader.cut_off()) {
    return source_->Error(reader.line(), "the file is cut off: a quote is not closed");
  }
  SetCommentsAside();
  MergeRowOfUnits();
  if (options_.row_names) AddCorner();
  return FitRows();
}

void Sheet::AddCorner() {
  Cells& titles = header_.cells;
  if (rows_.empty() || rows_[0].cells.size() != titles.size() + 1) return;
  const bool names_last = std::ranges::count(titles, rows_[0].cells.front()) == 0 &&
                          std::ranges::count(titles, rows_[0].cells.back()) > 0;
  titles.insert(names_last ? titles.end() : titles.begin(), "");
  gained_corner_ = true;
}

// A first cell such as "#1" may also be a name. It is one if every row starts so, or if it stands
// in another column too.
void Sheet::SetCommentsAside() {
  if (std::ranges::none_of(rows_, &TableRow::commented)) return;
  const size_t width = header_.cells.size();
  absl::flat_hash_set<std::string> names;
  for (const TableRow& row : rows_) {
    for (size_t i = 1; i < row.cells.size(); ++i) {
      if (row.cells[i].starts_with('#')) names.insert(row.cells[i]);
    }
  }
  const bool all = std::ranges::all_of(rows_, &TableRow::commented);
  std::erase_if(rows_, [&](const TableRow& row) {
    if (!row.commented) return false;
    const bool whole = row.cells.size() == width;
    if (whole && (all || options_.format_1 || names.contains(row.cells[0]))) return false;
    if (whole && !row.cells[1 % width].empty()) {
      commented_out_.push_back(row.line);
    } else if (notes_.size() < kMostTitleRows) {
      notes_.push_back(row);
    }
    return true;
  });
}

// The row below the header may hold nothing but units, and titles that span both rows.
void Sheet::MergeRowOfUnits() {
  if (header_.line == 0 || rows_.empty() || rows_[0].cells.size() > header_.cells.size()) return;
  Cells units = rows_[0].cells;
  for (size_t i = 0; i < units.size(); ++i) {
    if (units[i] == header_.cells[i]) units[i].clear();
  }
  const auto is_unit = [](const std::string& cell) {
    const std::string_view unit = WithoutBrackets(cell);
    return IsMissing(cell) || IsUnit(unit, pb::Rule::RATE) || IsUnit(unit, pb::Rule::TIME) ||
           IsUnit(unit, pb::Rule::LENGTH);
  };
  // Nodes may be called "us" or "G", but a row of data starts with something.
  const auto is_long = [](const std::string& cell) { return cell.size() > 3 && !IsMissing(cell); };
  if (std::ranges::none_of(units, IsMissing) || !std::ranges::all_of(units, is_unit) ||
      (!units[0].empty() && std::ranges::none_of(units, is_long))) {
    return;
  }
  for (size_t i = 0; i < units.size(); ++i) {
    if (!IsMissing(units[i])) header_.cells[i] += Cat(" (", WithoutBrackets(units[i]), ")");
  }
  rows_.erase(rows_.begin());
}

absl::Status Sheet::FitRows() {
  const size_t width = header_.cells.size();
  if (width * rows_.size() > kMostCells) {
    return source_->Error(0, "the table has more than ", Count(kMostCells, "cell"));
  }
  size_t fewest = width;
  for (TableRow& row : rows_) {
    const size_t cells = row.cells.size();
    const bool unfinished = &row == &rows_.back() && !source_->text.ends_with('\n');
    if (cells > width || (cells < fewest && unfinished)) return WrongWidth(row.line, cells);
    fewest = std::min(fewest, cells);
    row.missing = width - cells;
    row.cells.resize(width);
  }
  return absl::OkStatus();
}

absl::Status Sheet::WrongWidth(size_t line, size_t cells) const {
  const size_t width = header_.cells.size();
  return source_->Error(line, "the row has ", Count(static_cast<int64_t>(cells), "cell"),
                        header_.line > 0 ? ", but the header has " : ", but the first has ", width,
                        cells < width ? "; is the file cut off?"
                        : delimiter_ == ','
                            ? "; a decimal comma needs quotes, or semicolons between cells"
                        : delimiter_ == ' ' ? "; a name with a space needs quotes"
                                            : "");
}

absl::Status Sheet::Prepare(std::span<const size_t> texts, std::span<const Numbers> numbers,
                            Warnings& warnings) {
  std::vector<size_t> used(texts.begin(), texts.end());
  std::vector<size_t> read = used;
  std::vector<size_t> numeric;
  for (const Numbers& group : numbers) {
    numeric.insert(numeric.end(), group.columns.begin(), group.columns.end());
    if (group.used) read.insert(read.end(), group.columns.begin(), group.columns.end());
    if (group.used && !group.may_be_absent) {
      used.insert(used.end(), group.columns.begin(), group.columns.end());
    }
  }
  NUMSIM_RETURN_IF_ERROR(ReviewCells(read, warnings));
  const size_t last_used = used.empty() ? 0 : std::ranges::max(used);
  for (const TableRow& row : rows_) {
    const size_t cells = row.cells.size() - row.missing;
    if (cells <= last_used) return WrongWidth(row.line, cells);
    for (const size_t column : texts) {
      if (!row.cells[column].empty()) continue;
      return source_->Error(row.line, "the row has nothing in column ", column + 1, ", ",
                            Quoted(header_.cells[column]));
    }
  }
  if (!commented_out_.empty()) {
    warnings.push_back(Cat(source_->At(commented_out_[0]), "skipped ",
                           Count(std::ssize(commented_out_), "row"), " commented out"));
  }
  for (TableRow& row : rows_) {
    Phase::Poll();
    for (const size_t column : numeric) Ungroup(row.cells[column]);
  }
  const char file_mark = ProvenMark(numeric);
  for (const Numbers& group : numbers) {
    Warnings ignored;
    const absl::Status status = ApplyMarks(group, file_mark, group.used ? warnings : ignored);
    if (group.used) NUMSIM_RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

absl::Status Sheet::ReviewCells(std::span<const size_t> columns, Warnings& warnings) const {
  if (source_->cell_notes == nullptr || columns.empty()) return absl::OkStatus();
  return source_->cell_notes->Review(*source_, rows_, columns, warnings);
}

char Sheet::ProvenMark(std::span<const size_t> columns) const {
  for (const TableRow& row : rows_) {
    for (const size_t column : columns) {
      const char mark = DecimalMark(row.cells[column]);
      if (mark != 0 && mark != kEitherMark) return mark;
    }
  }
  return 0;
}

// A number such as "2,500" follows the mark that its own column proves, or else the other columns.
absl::Status Sheet::ApplyMarks(const Numbers& numbers, char file_mark, Warnings& warnings) {
  const char own_mark = options_.format_1 ? file_mark : ProvenMark(numbers.columns);
  bool warned = false;
  for (TableRow& row : rows_) {
    Phase::Poll();
    for (const size_t column : numbers.columns) {
      std::string& cell = row.cells[column];
      char mark = DecimalMark(cell);
      if (mark == kEitherMark && own_mark == 0) {
        const char written = cell[cell.find_first_of(".,")];
        const std::string doubt = Cat(source_->At(row.line), Quoted(cell),
                                      " could have a decimal mark or a thousands separator");
        if (file_mark == 0 && written == ',' && delimiter_ != ';') {
          return BadInput(doubt, "; write it without the comma");
        }
        mark = file_mark != 0 ? file_mark : written;
        if ((mark != written || (file_mark == 0 && delimiter_ == ';')) &&
            !std::exchange(warned, true)) {
          warnings.push_back(
              doubt + (mark == written ? ": read as a decimal mark"
                                       : ": read as thousands, as another column has the other "
                                         "decimal mark; if it is a decimal, add a 0 at its end"));
        }
      } else if (mark == kEitherMark) {
        mark = own_mark;
      }
      if (mark != 0 && !ApplyDecimalMark(mark, cell)) {
        return source_->Error(row.line, Quoted(cell), " is not a number");
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace numsim
