// A topology as a matrix: the entry in row A and column B is the capacity from A to B.

#include <algorithm>

#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/graph/matrix_axes.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// With the same names along the top and down the side, in the same order.
absl::StatusOr<Sheet> FindSquareMatrix(const Source& source) {
  absl::StatusOr<Sheet> sheet = Sheet::Read(source, {.row_names = true}, [](const TableRow& row) {
    return !row.commented && row.cells.size() > 1 && !row.cells[1].empty() &&
           (row.cells.size() > 2 || row.spaced);
  });
  const auto name = [](const TableRow& row) { return row.cells[0]; };
  if (!sheet.ok() || sheet->rows().size() < 2 ||
      !std::ranges::equal(sheet->rows(), std::span(sheet->header().cells).subspan(1), {}, name)) {
    return absl::NotFoundError("no matrix");
  }
  return sheet;
}

// An empty diagonal tells it from a short list of edges.
absl::StatusOr<Sheet> FindUnnamedMatrix(const Source& source) {
  absl::StatusOr<Sheet> sheet =
      Sheet::ReadWithoutHeader(source, [](std::span<const TableRow> rows) {
        for (size_t i = 0; i < rows.size(); ++i) {
          const Cells& cells = rows[i].cells;
          if (i >= cells.size() || !IsNothing(cells[i]) ||
              !std::ranges::all_of(cells, LooksLikeRate)) {
            return false;
          }
        }
        return rows.size() > 1;
      });
  if (sheet.ok() && sheet->rows().size() == sheet->header().cells.size()) return sheet;
  return absl::NotFoundError("no matrix");
}

// The nodes along one side, with the row or the column of each.
using Axis = std::vector<std::pair<size_t, std::string>>;

struct Axes {
  Axis rows;
  Axis columns;
  size_t names = 0;  // The column that holds the names of the rows.
  Cells remarks;     // The titles of the other columns of text.
};

Axes NumberedAxes(const Sheet& sheet) {
  Axis axis;
  for (size_t i = 0; i < sheet.rows().size(); ++i) axis.emplace_back(i, Cat(i));
  return {axis, axis};
}

bool HoldsText(const Sheet& sheet, size_t column) {
  return !std::ranges::all_of(
      sheet.rows(), [&](const TableRow& row) { return LooksLikeRate(row.cells[column]); });
}

// Spells each column as the row of that node does, and sets aside those that hold remarks.
void MatchColumnsToRows(const Sheet& sheet, Axes& axes) {
  absl::flat_hash_set<std::string> exact;
  absl::flat_hash_map<std::string, std::string> caseless;
  for (const auto& [row, name] : axes.rows) {
    exact.insert(name);
    caseless[Caseless(name)] = name;
  }
  Axis nodes;
  for (const auto& [column, name] : axes.columns) {
    if (const auto row = caseless.find(Caseless(name)); row != caseless.end()) {
      nodes.emplace_back(column, exact.contains(name) ? name : row->second);
    } else if (HoldsText(sheet, column)) {
      axes.remarks.push_back(name);
    } else {
      nodes.emplace_back(column, name);
    }
  }
  axes.columns = std::move(nodes);
}

Axes NamedAxes(const Sheet& sheet, size_t names, const Reading& reading) {
  Axes axes = {.names = names};
  for (size_t i = 0; i < sheet.rows().size(); ++i) {
    axes.rows.emplace_back(i, sheet.rows()[i].cells[names]);
  }
  for (size_t i = 0; i < sheet.header().cells.size(); ++i) {
    if (i != names) axes.columns.emplace_back(i, sheet.header().cells[i]);
  }
  if (!reading.since(3)) return axes;
  for (Axis* axis : {&axes.rows, &axes.columns}) {
    if (!axis->empty() && IsTotal(axis->back().second, reading.format())) axis->pop_back();
    // pandas writes a whole number with a fraction if its column had a gap.
    for (auto& [position, name] : *axis) name = WithoutFraction(name);
  }
  MatchColumnsToRows(sheet, axes);
  return axes;
}

// Nothing if a name is missing or repeated.
std::optional<absl::flat_hash_set<std::string>> NamesAlong(const Axis& axis) {
  absl::flat_hash_set<std::string> names;
  for (const auto& [position, name] : axis) {
    if (name.empty() || !names.insert(name).second) return std::nullopt;
  }
  return names;
}

// A pivot table sorts each side by itself, and leaves out a node that has no entry on that side.
// Unless one side has all the nodes of the other, only its corner tells it from a list.
bool IsPivot(const Sheet& sheet, const Axes& axes, const Reading& reading) {
  const auto rows = NamesAlong(axes.rows);
  const auto columns = NamesAlong(axes.columns);
  const std::string& corner = sheet.header().cells[axes.names];
  if (!rows || !columns || rows->size() < 2 || IsBareNumber(corner) || rows->contains(corner)) {
    return false;
  }
  const auto is_row = [&](const std::string& name) { return rows->contains(name); };
  const size_t shared = std::ranges::count_if(*columns, is_row);
  if (shared > 1 && shared == std::min(rows->size(), columns->size())) return true;
  const bool titled = corner.empty() || EndNamed(corner) ||
                      corner.find('\\') != std::string::npos ||
                      std::ranges::any_of(sheet.notes(), [&](const TableRow& note) {
                        return IsAboveCorner(note, sheet.header(), axes.names);
                      });
  Vocabulary titles(reading);
  const auto is_capacity = [&](const std::string& name) {
    return titles[name]->Is(Term::kCapacity);
  };
  const auto is_known = [&](const std::string& name) { return titles[name]->known(); };
  return titled && std::ranges::none_of(*columns, is_capacity) &&
         (shared > 0 ||
          (!corner.empty() && axes.remarks.empty() && std::ranges::none_of(*columns, is_known)));
}

struct Matrix {
  Sheet sheet;
  Axes axes;
  bool named;
};

// The names of the rows are in the first column, or else in the first that holds text.
absl::StatusOr<Matrix> FindPivot(const Reading& reading) {
  absl::StatusOr<Sheet> sheet =
      Sheet::Read(reading.source, {.row_names = true}, [](const TableRow& row) {
        return !row.commented && row.cells.size() > 2 && !row.cells[1].empty() &&
               !row.cells[2].empty() && row.cells[1] != row.cells[2];
      });
  if (!sheet.ok()) return absl::NotFoundError("no matrix");
  MergeTitleOfRows(*sheet, 0);
  size_t text = 0;
  while (text + 1 < sheet->header().cells.size() && !HoldsText(*sheet, text)) ++text;
  for (const size_t names : {size_t{0}, text}) {
    Axes axes = NamedAxes(*sheet, names, reading);
    if (IsPivot(*sheet, axes, reading)) return Matrix{*std::move(sheet), std::move(axes), true};
  }
  return absl::NotFoundError("no matrix");
}

absl::StatusOr<Matrix> FindMatrix(const Reading& reading) {
  absl::StatusOr<Sheet> sheet = FindUnnamedMatrix(reading.source);
  const bool named = !sheet.ok();
  if (named) sheet = FindSquareMatrix(reading.source);
  if (!sheet.ok()) return reading.since(3) ? FindPivot(reading) : sheet.status();
  Axes axes = named ? NamedAxes(*sheet, 0, reading) : NumberedAxes(*sheet);
  return Matrix{*std::move(sheet), std::move(axes), named};
}

// One triangle is how people write a symmetric matrix. Where the two sides differ, no order of the
// nodes is given, so it counts as one if no two nodes have an entry each way.
bool IsTriangle(const Sheet& sheet, const Axes& axes) {
  absl::flat_hash_set<std::pair<std::string_view, std::string_view>> entries;
  bool above = false;
  bool below = false;
  bool mirrored = false;
  for (size_t i = 0; i < axes.rows.size(); ++i) {
    for (size_t k = 0; k < axes.columns.size(); ++k) {
      const auto& [row, from] = axes.rows[i];
      const auto& [column, to] = axes.columns[k];
      if (from == to || IsNothing(sheet.rows()[row].cells[column])) continue;
      (k > i ? above : below) = true;
      mirrored = mirrored || entries.contains({to, from});
      if (!mirrored) entries.insert({from, to});
    }
  }
  const auto name = &Axis::value_type::second;
  return std::ranges::equal(axes.rows, axes.columns, {}, name, name) ? !(above && below)
                                                                     : !mirrored;
}

std::string UnitOfCapacities(const Sheet& sheet, size_t names, const Reading& reading) {
  std::string unit = UnitInCorner(sheet.header().cells[names], "capacity");
  for (const TableRow& note : sheet.notes()) {
    if (unit.empty() && reading.since(3) && IsAboveCorner(note, sheet.header(), names)) {
      unit = UnitInCorner(note.cells[names], "capacity");
    }
  }
  return unit;
}

}  // namespace

absl::StatusOr<GraphFile> ReadCapacityMatrix(const Reading& reading) {
  NUMSIM_ASSIGN_OR_RETURN(Matrix matrix, FindMatrix(reading));
  auto& [sheet, axes, named] = matrix;
  const std::vector<TableRow>& rows = sheet.rows();
  Sheet::Numbers numbers;
  for (const auto& [column, name] : axes.columns) numbers.columns.push_back(column);
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare({}, {&numbers, 1}, reading.context.warnings));
  GraphBuilder builder(reading);
  for (const auto& [row, name] : axes.rows) {
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(rows[row].line, name, {}));
  }
  for (const auto& [column, name] : axes.columns) {
    if (!builder.HasNode(name)) {
      NUMSIM_RETURN_IF_ERROR(builder.AddNode(sheet.header().line, name, {}));
    }
  }
  if (reading.since(3)) {
    WarnOfLookalikes(reading.source.At(0), builder.graph().topology.nodes,
                     reading.context.warnings);
  }
  const Direction direction = IsTriangle(sheet, axes) ? Direction::kUnstated : Direction::kOneWay;
  reading.Warn(0, "read as a matrix of capacities", named ? "" : " between nodes numbered from 0",
               direction == Direction::kOneWay || reading.topology().has_directed()
                   ? ""
                   : ", each both ways; set problem.topology.directed if they are one-way");
  if (!axes.remarks.empty()) {
    reading.Warn(0, "not used: ", Quoted(axes.remarks[0]),
                 axes.remarks.size() > 1 ? " and other columns of text" : "");
  }
  const bool transposed = RowsAreTargets(reading, sheet, axes.names, RowsOfEdges(reading));
  const std::string title =
      Cat("capacity (", named ? UnitOfCapacities(sheet, axes.names, reading) : "", ")");
  for (const auto& [row, side] : axes.rows) {
    for (const auto& [column, top] : axes.columns) {
      const std::string& cell = rows[row].cells[column];
      if (IsNothing(cell)) continue;
      NUMSIM_RETURN_IF_ERROR(builder.AddEdge(rows[row].line, transposed ? top : side,
                                             transposed ? side : top, direction,
                                             {builder.edge_titles().Make(title, cell)}));
    }
  }
  return builder.FinishFixed(sheet.notes());
}

}  // namespace numsim
