// Matrices of demands. Rows are sources and columns are targets, unless a title or the scenario
// says that the matrix is transposed.

#include <algorithm>
#include <numeric>

#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/graph/matrix_axes.h"
#include "numsim/formats/graph/vocabulary.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

// A column's title may have a unit after the node, as in "Oslo (Mbps)". Returns the two.
std::pair<std::string, std::string> SplitUnit(const std::string& title, const NodeFinder& nodes) {
  const size_t bracket = title.find_last_of("([");
  if (bracket == std::string::npos || nodes.Find(title)) return {title, ""};
  std::string unit = Title(title.substr(bracket)).unit;
  if (!IsUnit(unit, pb::Rule::RATE)) return {title, ""};
  return {std::string(Trim(title.substr(0, bracket))), std::move(unit)};
}

bool AreDistinctNodes(std::span<const std::string> names, const NodeFinder& nodes) {
  absl::flat_hash_set<uint32_t> seen;
  return std::ranges::all_of(names, [&](const std::string& name) {
    const std::optional<uint32_t> node = nodes.Find(name);
    return node && seen.insert(*node).second;
  });
}

// The unit in the corner, or in the title that a pivot table has above its corner.
std::string UnitOfSizes(DemandBuilder& builder, const Sheet& sheet, size_t corner) {
  const TableRow& header = sheet.header();
  std::string unit = UnitInCorner(header.cells[corner], "demand");
  if (!builder.reading().since(3)) return unit;
  Cells titles = {header.cells[corner]};
  for (const TableRow& note : sheet.notes()) {
    if (IsAboveCorner(note, header, corner)) titles.push_back(note.cells[corner]);
  }
  for (const std::string& text : titles) {
    const Title title(text);
    if (NamesVolume(title)) builder.volumes().ExpectVolumes();
    if (unit.empty()) unit = UnitInCorner(text, "demand");
    if (unit.empty() && SplitPerTime(title.unit)) unit = title.unit;
    if (unit.empty() && text.size() > 1 &&
        (SplitPerTime(text) || (IsUnit(text, pb::Rule::RATE) && BitUnitOf(text).bytes))) {
      unit = text;
    }
  }
  return unit;
}

absl::StatusOr<DemandSeries> ReadWithNames(DemandBuilder& builder, Sheet& sheet) {
  const Reading& reading = builder.reading();
  const NodeFinder& nodes = builder.nodes();
  Cells header;
  Cells units;
  for (const std::string& title : sheet.header().cells) {
    std::tie(header.emplace_back(), units.emplace_back()) = SplitUnit(title, nodes);
  }
  // The sources stand in the first column that is no target's, or after columns of text there.
  size_t sources = 0;
  while (sources + 1 < header.size() && nodes.Find(header[sources])) ++sources;
  const auto names_nodes = [&](size_t column) {
    return !sheet.rows().empty() && nodes.Find(sheet.rows()[0].cells[column]);
  };
  for (size_t i = sources + 1; i < header.size() && !nodes.Find(header[i]); ++i) {
    if (names_nodes(i) && (!names_nodes(sources) || !LooksLikeRate(sheet.rows()[0].cells[i]))) {
      sources = i;
    }
  }
  if (reading.since(3)) MergeTitleOfRows(sheet, sources);
  const bool transposed = RowsAreTargets(reading, sheet, sources, RowsOfDemands(reading));
  builder.set_transposed(transposed);
  const auto is_total = [&](const std::string& title) { return IsTotal(title, reading.format()); };
  Vocabulary titles(reading);
  Sheet::Numbers targets;
  for (size_t i = 0; i < header.size(); ++i) {
    const bool beside =
        !nodes.Find(header[i]) && (i < sources || is_total(header[i]) ||
                                   std::ranges::any_of(sheet.rows(), [&](const TableRow& row) {
                                     return !LooksLikeRate(row.cells[i]);
                                   }));
    if (i != sources && !beside) targets.columns.push_back(i);
    if (i != sources && beside && !is_total(header[i])) titles.NoteUnreadable(header[i]);
  }
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare({&sources, 1}, {&targets, 1}, reading.context.warnings));
  const std::string unit = UnitOfSizes(builder, sheet, sources);
  for (const TableRow& row : sheet.rows()) {
    if (is_total(row.cells[sources]) && !nodes.Find(row.cells[sources])) continue;
    const uint32_t from = builder.Name(row.line, row.cells[sources]);
    for (const size_t column : targets.columns) {
      const uint32_t to = builder.Name(sheet.header().line, header[column]);
      if (IsNothing(row.cells[column])) continue;
      NUMSIM_RETURN_IF_ERROR(builder.Add(row.line, from, to, row.cells[column],
                                         units[column].empty() ? unit : units[column]));
    }
  }
  if (sheet.rows().size() < targets.columns.size()) {
    reading.Warn(0, "the matrix has fewer rows than columns; the other nodes ",
                 transposed ? "receive" : "send", " nothing");
  }
  if (const auto unused = titles.TakeUnused(); !unused.empty()) {
    reading.Warn(0, "not used: ", ListTitles(unused));
  }
  return builder.Finish(sheet.notes());
}

// The numbers from column `first` on, row after row, are one matrix after another over `ends`.
absl::StatusOr<DemandSeries> ReadInOrder(DemandBuilder& builder, Sheet& sheet, size_t first,
                                         NodeOrder ends) {
  Sheet::Numbers numbers = {std::vector<size_t>(sheet.header().cells.size() - first)};
  std::iota(numbers.columns.begin(), numbers.columns.end(), first);
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare({}, {&numbers, 1}, builder.reading().context.warnings));
  builder.set_transposed(RowsOfDemands(builder.reading()).targets.value_or(false));
  const size_t n = ends.size();
  size_t position = 0;
  for (const TableRow& row : sheet.rows()) {
    for (const size_t column : numbers.columns) {
      const size_t at = position++;
      if (IsNothing(row.cells[column])) continue;
      NUMSIM_RETURN_IF_ERROR(builder.Add(row.line, ends[at / n % n], ends[at % n],
                                         row.cells[column], "", at / (n * n)));
    }
  }
  builder.SetPeriods(position / (n * n), false);
  return builder.Finish(sheet.notes());
}

// Where the numbers start, if they are whole matrices over `n` nodes: square, or flattened into
// one row each, perhaps after a time, or into one column.
std::optional<size_t> FirstColumn(const Sheet& sheet, size_t n) {
  const size_t width = sheet.header().cells.size();
  if (n < 2) return std::nullopt;
  if (width == n * n + 1) return 1;
  const bool whole = width * sheet.rows().size() % (n * n) == 0;
  return whole && (width == 1 || width == n || width == n * n) ? std::optional(0) : std::nullopt;
}

bool HasEmptyDiagonal(std::span<const TableRow> rows, size_t first) {
  const size_t n = rows[0].cells.size() - first;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!IsNothing(rows[i].cells[first + i % n])) return false;
  }
  return true;
}

// The nodes by number if their ids, or else their names, are numbers; otherwise as listed.
std::vector<uint32_t> DefaultOrder(const Reading& reading, const GraphFile& graph, bool hosts) {
  const std::vector<Node>& nodes = graph.topology.nodes;
  std::vector<uint32_t> order = graph.hosts;
  if (!hosts) {
    order.resize(nodes.size());
    std::iota(order.begin(), order.end(), 0);
  }
  std::vector<double> numbers(nodes.size(), kNan);
  for (const auto& [id, node] : graph.ids) {
    numbers[node] = ParseQuantity(id, pb::Rule::NONE).value_or(kNan);
  }
  const auto number = [&](uint32_t node) { return numbers[node]; };
  const bool numbered =
      std::ranges::none_of(order, [&](uint32_t node) { return std::isnan(numbers[node]); });
  if (numbered) std::ranges::stable_sort(order, {}, number);
  // Where the ids are the names and count up, there is nothing else that the rows could be.
  const bool certain =
      numbered &&
      std::ranges::all_of(order, [&](uint32_t node) { return IsBareNumber(nodes[node].name); }) &&
      std::ranges::is_sorted(order, {}, [&](uint32_t node) {
        return ParseQuantity(nodes[node].name, pb::Rule::NONE).value_or(0);
      });
  if (!certain) {
    reading.context.warnings.push_back(Cat(
        "a matrix of demands has no names: its rows are read as the ", hosts ? "hosts" : "nodes",
        numbered ? " by id: " : " as the topology lists them: ", Quoted(nodes[order[0]].name), ", ",
        Quoted(nodes[order[1]].name),
        " and so on; set problem.demands.order or order_file to choose"));
  }
  return order;
}

// Names along the top alone, or down the side alone, hold for both.
absl::StatusOr<DemandSeries> ReadWithHalfTheNames(DemandBuilder& builder, Sheet& sheet) {
  const std::span<const TableRow> rows = sheet.rows();
  const size_t width = rows[0].cells.size();
  const NodeFinder& nodes = builder.nodes();
  Cells side;
  for (const TableRow& row : rows) side.push_back(row.cells[0]);
  const bool list = IsPlainList(rows, nodes);
  const bool top = rows.size() == width + 1 && width > 1 &&
                   AreDistinctNodes(rows[0].cells, nodes) && LooksLikeRate(side[1]) &&
                   (!list || HasEmptyDiagonal(rows.subspan(1), 0));
  if (!top && !(width == rows.size() + 1 && width > 2 && AreDistinctNodes(side, nodes) &&
                HasEmptyDiagonal(rows, 1))) {
    return absl::NotFoundError("no matrix");
  }
  std::vector<uint32_t> ends;
  for (const std::string& name : top ? rows[0].cells : side) {
    ends.push_back(builder.Name(rows[0].line, name));
  }
  if (top) sheet.UseFirstRowAsHeader();
  return ReadInOrder(builder, sheet, top ? 0 : 1, ends);
}

}  // namespace

absl::StatusOr<DemandSeries> ReadNamedMatrix(DemandBuilder& builder) {
  const Reading& reading = builder.reading();
  const NodeFinder& nodes = builder.nodes();
  const auto has_corner = [&](const TableRow& row) {
    const std::span<const std::string> names = std::span(row.cells).subspan(1);
    const int64_t known = std::ranges::count_if(names, [&](const std::string& name) {
      return nodes.Find(SplitUnit(name, nodes).first).has_value();
    });
    return !nodes.Find(row.cells[0]) && (!reading.since(2) || !IsBareNumber(row.cells[0])) &&
           2 * known > std::ssize(names) - std::ranges::count(names, "");
  };
  // The corner may also be missing, as R leaves it, or stand above a later column.
  const auto is_corner = [&](const std::string& cell) {
    return !nodes.Find(cell) && !IsBareNumber(cell);
  };
  const auto lists_nodes = [&](const TableRow& row) {
    Cells names = row.cells;
    std::erase(names, "");
    return std::erase_if(names, is_corner) <= 1 && names.size() > 1 &&
           AreDistinctNodes(names, nodes);
  };
  // Below such a header, a row that ends with its name would pass for one with a corner.
  bool below_header = false;
  absl::StatusOr<Sheet> sheet =
      Sheet::Read(reading.source, {.format_1 = !reading.since(2)}, [&](const TableRow& row) {
        if (!below_header && has_corner(row)) return true;
        below_header |= reading.since(3) && !row.commented && !row.spaced && lists_nodes(row);
        return false;
      });
  if (!absl::IsNotFound(sheet.status())) {
    return sheet.ok() ? ReadWithNames(builder, *sheet) : sheet.status();
  }
  sheet = Sheet::Read(reading.source, {.row_names = true}, lists_nodes);
  if (sheet.ok() && !sheet->rows().empty()) {
    const Cells& titles = sheet->header().cells;
    const size_t corner = std::ranges::find_if(titles, is_corner) - titles.begin();
    if (corner < titles.size() &&
        (sheet->gained_corner() || nodes.Find(sheet->rows()[0].cells[corner]))) {
      return ReadWithNames(builder, *sheet);
    }
  }
  return absl::NotFoundError("no matrix");
}

absl::StatusOr<DemandSeries> ReadUnnamedMatrix(DemandBuilder& builder, Sheet& sheet,
                                               NodeOrder order) {
  const Reading& reading = builder.reading();
  const GraphFile& graph = builder.nodes().graph();
  const std::span<const TableRow> rows = sheet.rows();
  const Cells& first_row = rows[0].cells;
  const bool names_follow_corner =
      first_row.size() > 2 && AreDistinctNodes(std::span(first_row).subspan(1), builder.nodes());
  if (names_follow_corner && !IsBareNumber(first_row[0]) && !builder.nodes().Find(first_row[0])) {
    return absl::NotFoundError("a matrix with names");
  }
  const bool hosts = order.empty() && !FirstColumn(sheet, graph.topology.nodes.size());
  const std::optional<size_t> first = FirstColumn(sheet, !order.empty() ? order.size()
                                                         : hosts        ? graph.hosts.size()
                                                                 : graph.topology.nodes.size());
  if (first &&
      std::all_of(first_row.begin() + static_cast<ptrdiff_t>(*first), first_row.end(),
                  LooksLikeRate) &&
      (*first > 0 || LooksLikeRate(rows.back().cells[0]))) {
    const bool list = IsPlainList(rows, builder.nodes());
    if (list) {
      const bool matrix = HasEmptyDiagonal(rows, 0) || !order.empty();
      reading.Warn(0, "the numbers fit both a list and a matrix: read as a ",
                   matrix ? "matrix" : "list",
                   "; a header such as from,to,demand, or problem.demands.order, settles it");
      if (!matrix) return absl::NotFoundError("a list");
    }
    if (!order.empty()) return ReadInOrder(builder, sheet, *first, order);
    return ReadInOrder(builder, sheet, *first, DefaultOrder(reading, graph, hosts));
  }
  // NumPy has no way to leave the corner empty.
  const auto starts = [](const TableRow& row) { return row.cells[0]; };
  if (names_follow_corner &&
      std::ranges::equal(rows.subspan(1), std::span(first_row).subspan(1), {}, starts)) {
    sheet.UseFirstRowAsHeader();
    sheet.SetTitle(0, "");
    return ReadWithNames(builder, sheet);
  }
  return ReadWithHalfTheNames(builder, sheet);
}

absl::Status WrongMatrixShape(const DemandBuilder& builder, const Sheet& sheet, NodeOrder order) {
  const size_t n = order.empty() ? builder.nodes().graph().topology.nodes.size() : order.size();
  return builder.reading().source.Error(
      0, "these are not demands between the topology's nodes: ",
      Count(std::ssize(sheet.rows()), "row"), " of ",
      Count(std::ssize(sheet.header().cells), "cell"), " are no list, and a matrix over ",
      Count(static_cast<int64_t>(n), "node"), " has rows of ", n, " or ", n * n,
      " numbers; problem.demands.order or order_file says which nodes a matrix has");
}

}  // namespace numsim
