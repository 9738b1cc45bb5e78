#include "numsim/formats/graph/count_lines.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/table/rows.h"

namespace numsim {
namespace {

using Counts = std::vector<size_t>;

// The rows of the text but for comments, without empty cells at their ends.
class DataRows {
 public:
  DataRows(const Source& source, char delimiter) : reader_(source.text, delimiter) { Advance(); }

  bool done() const { return done_; }
  const TableRow& row() const { return row_; }

  void Advance() {
    do {
      done_ = !reader_.Next(row_);
    } while (!done_ && row_.commented);
    if (row_.spaced) JoinUnits(row_.cells);
    while (row_.cells.size() > 1 && row_.cells.back().empty()) row_.cells.pop_back();
  }

  // The whole numbers with which the row starts.
  Counts LeadingCounts() const {
    Counts counts;
    for (size_t i = 0, count = 0; !done_ && i < row_.cells.size(); ++i) {
      if (!absl::SimpleAtoi(row_.cells[i], &count)) break;
      counts.push_back(count);
    }
    return counts;
  }

 private:
  RowReader reader_;
  TableRow row_;
  bool done_ = false;
};

struct TableExtent {
  size_t first_line = 0;
  size_t last_line = 0;
  size_t width = 0;
  size_t rows = 0;
  absl::flat_hash_set<std::string> nodes;  // In its first two columns.
  size_t largest_node = 0;                 // Of those that are numbers.
};

// Of the next rows, at most `most` of them. Nothing if one has a single cell.
std::optional<TableExtent> Measure(DataRows& rows, size_t most = SIZE_MAX) {
  if (rows.done()) return std::nullopt;
  TableExtent table = {.first_line = rows.row().line, .width = rows.row().cells.size()};
  for (; !rows.done() && table.rows < most; rows.Advance()) {
    const Cells& cells = rows.row().cells;
    if (cells.size() < 2) return std::nullopt;
    for (size_t i = 0, number = 0; i < 2; ++i) {
      table.nodes.insert(cells[i]);
      if (absl::SimpleAtoi(cells[i], &number)) {
        table.largest_node = std::max(table.largest_node, number);
      }
    }
    table.last_line = rows.row().line;
    ++table.rows;
  }
  return table;
}

CountedTable Extract(const Source& source, const TableExtent& table, std::string warning) {
  CountedTable counted = {
      {source.name, "", source.cell_notes}, table.width, table.rows, std::move(warning)};
  for (size_t line = 0; const absl::string_view text : absl::StrSplit(source.text, '\n')) {
    if (++line > table.last_line) break;
    if (line >= table.first_line) counted.source.text += Std(text);
    counted.source.text += '\n';
  }
  return counted;
}

// `rows` is at the line after the counts. Such files often end with a description of their format.
std::optional<CountedTable> WithSwitches(const Source& source, size_t line, DataRows rows,
                                         size_t nodes, size_t switches, size_t edges) {
  absl::flat_hash_set<std::string> names;
  if (switches > 0) {
    if (rows.LeadingCounts().size() != switches || rows.row().cells.size() != switches) {
      return std::nullopt;
    }
    names.insert(rows.row().cells.begin(), rows.row().cells.end());
    rows.Advance();
  }
  const std::optional<TableExtent> table = Measure(rows, edges);
  if (!table || table->rows != edges || table->width != 5 || table->largest_node >= nodes) {
    return std::nullopt;
  }
  CountedTable counted = Extract(
      source, *table,
      Cat(source.At(line),
          "read as a topology for ns-3: the first line counts nodes, switches and "
          "edges, and an edge has its ends, rate and delay, and an error rate that is not used",
          rows.done() ? ""
                      : Cat("; the lines from ", rows.row().line, " on are beyond its count")));
  counted.switches = std::move(names);
  return counted;
}

// A file may list each edge in both directions, and count it once.
bool CountsFit(size_t nodes, size_t edges, const TableExtent& table) {
  return (table.rows == edges || table.rows == 2 * edges) && table.nodes.size() <= nodes &&
         table.largest_node <= nodes;
}

std::optional<CountedTable> FindWithDelimiter(const Reading& reading, char delimiter) {
  const Source& source = reading.source;
  DataRows rows(source, delimiter);
  Counts counts = rows.LeadingCounts();
  const TableRow first = rows.row();
  if (counts.empty() || counts[0] == 0) return std::nullopt;
  rows.Advance();
  if (counts.size() != first.cells.size() || counts.size() > 3) return std::nullopt;
  if (counts.size() == 3) {
    auto counted = WithSwitches(source, first.line, rows, counts[0], counts[1], counts[2]);
    if (counted || counts[0] != counts[1]) return counted;
    counts.erase(counts.begin());
  } else if (counts.size() == 1 && rows.row().cells.size() == 1 && !rows.LeadingCounts().empty()) {
    counts.push_back(rows.LeadingCounts()[0]);
    rows.Advance();
  }
  const std::optional<TableExtent> table = Measure(rows);
  if (!table) return std::nullopt;
  const size_t nodes = table->nodes.size();
  const bool could_be_row = first.cells.size() == table->width;
  const bool fits = counts.size() == 1
                        ? counts[0] == table->rows || counts[0] == nodes
                        : CountsFit(counts[0], counts[1], *table) ||
                              (counts[1] == nodes && CountsFit(counts[1], counts[0], *table));
  if (fits) {
    return Extract(source, *table,
                   Cat(source.At(first.line), "the first line counts what follows, and is skipped",
                       could_be_row ? "; if it is a row like the others, put a header such as "
                                      "from,to above it"
                                    : ""));
  }
  if (could_be_row && counts[0] == nodes && !table->nodes.contains(first.cells[0])) {
    reading.Warn(first.line,
                 "the first line is read as a row like the others; if it holds the "
                 "counts of nodes and edges, the file should have ",
                 counts[1], " more rows, but has ", table->rows);
  }
  return std::nullopt;
}

}  // namespace

std::optional<CountedTable> FindCountedTable(const Reading& reading) {
  if (!reading.since(3)) return std::nullopt;
  for (const char delimiter : {' ', ',', ';'}) {
    if (std::optional<CountedTable> counted = FindWithDelimiter(reading, delimiter)) return counted;
  }
  return std::nullopt;
}

}  // namespace numsim
