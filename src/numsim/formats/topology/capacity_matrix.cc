// A topology as a square matrix: the entry in row A and column B is the capacity from A to B.

#include <algorithm>
#include <numeric>

#include "numsim/formats/syntax/units.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// With the same names along the top and down the side.
absl::StatusOr<Sheet> FindNamedMatrix(const Source& source) {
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

}  // namespace

absl::StatusOr<GraphFile> ReadCapacityMatrix(const Reading& reading) {
  absl::StatusOr<Sheet> sheet = FindUnnamedMatrix(reading.source);
  const size_t first = sheet.ok() ? 0 : 1;
  if (!sheet.ok()) sheet = FindNamedMatrix(reading.source);
  NUMSIM_RETURN_IF_ERROR(sheet.status());
  const std::vector<TableRow>& rows = sheet->rows();
  Sheet::Numbers numbers = {std::vector<size_t>(rows.size())};
  std::iota(numbers.columns.begin(), numbers.columns.end(), first);
  NUMSIM_RETURN_IF_ERROR(sheet->Prepare({}, {&numbers, 1}, reading.context.warnings));
  GraphBuilder builder(reading);
  const auto name = [&](size_t i) { return first > 0 ? rows[i].cells[0] : Cat(i); };
  bool above = false;
  bool below = false;
  for (size_t i = 0; i < rows.size(); ++i) {
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(rows[i].line, name(i), {}));
    for (size_t k = 0; k < rows.size(); ++k) {
      if (k != i && !IsNothing(rows[i].cells[first + k])) (k > i ? above : below) = true;
    }
  }
  // One triangle is how people write a symmetric matrix.
  const Direction direction = above && below ? Direction::kOneWay : Direction::kUnstated;
  reading.Warn(0, "read as a matrix of capacities",
               first > 0 ? "" : " between nodes numbered from 0",
               direction == Direction::kOneWay || reading.topology().has_directed()
                   ? ""
                   : ", each both ways; set problem.topology.directed if they are one-way");
  const std::string unit = first > 0 ? UnitInCorner(sheet->header().cells[0], "capacity") : "";
  const std::string title = Cat("capacity (", unit, ")");
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t k = 0; k < rows.size(); ++k) {
      const std::string& cell = rows[i].cells[first + k];
      if (IsNothing(cell)) continue;
      NUMSIM_RETURN_IF_ERROR(builder.AddEdge(rows[i].line, name(i), name(k), direction,
                                             {builder.edge_titles().Make(title, cell)}));
    }
  }
  return builder.FinishFixed(sheet->notes());
}

}  // namespace numsim
