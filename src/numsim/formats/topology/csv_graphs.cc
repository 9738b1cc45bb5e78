// Edge lists, demand lists and demand matrices.

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/numbers.h"
#include "numsim/formats/graph/graph_builder.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using Cells = Sheet::Cells;

// The first of the names that a column has.
std::optional<size_t> Column(const Cells& header, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    for (size_t i = 0; i < std::min<size_t>(header.size(), 1000); ++i) {
      if (Title(header[i]).name == name) return i;
    }
  }
  return std::nullopt;
}

std::optional<size_t> FromColumn(const Cells& header) {
  return Column(header,
                {"from", "source", "src", "origin", "fromnode", "sourcenode", "node1", "nodea"});
}

std::optional<size_t> ToColumn(const Cells& header) {
  return Column(header, {"to", "target", "dst", "dest", "destination", "tonode", "targetnode",
                         "destinationnode", "node2", "nodeb"});
}

bool IsListHeader(const Cells& cells) { return FromColumn(cells) && ToColumn(cells); }

absl::Status CheckTitles(const Reading& reading, const Sheet& sheet) {
  absl::flat_hash_set<std::string> names;
  for (const std::string& cell : sheet.header().cells) {
    if (const Title title(cell); !title.name.empty() && !names.insert(title.name).second) {
      return reading.source.Error(sheet.header().line, "two columns are called ",
                                  Quoted(title.name), ", so it is unclear which to read");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<double> ReadSize(const Reading& reading, size_t line, const std::string& cell,
                                const std::string& unit) {
  return reading.Quantity(
      line, "the demand",
      !unit.empty() && ParseQuantity(cell, pb::Rule::NONE).ok() ? Cat(cell, " ", unit) : cell);
}

absl::StatusOr<std::vector<Demand>> ReadList(const Reading& reading, Sheet& sheet,
                                             const NodeFinder& nodes) {
  NUMSIM_RETURN_IF_ERROR(CheckTitles(reading, sheet));
  const Cells& header = sheet.header().cells;
  const std::optional<size_t> size =
      Column(header, {"demand", "size", "volume", "traffic", "rate", "bandwidth", "bw", "value",
                      "demandvalue", "amount", "weight"});
  if (!size && header.size() > 2) {
    return reading.source.Error(sheet.header().line,
                                "it is unclear which column holds the sizes; call it \"demand\"");
  }
  if (!size) {
    reading.warnings.push_back(Cat(reading.source.name, " has no sizes: its flows have no limit"));
  }
  if (size) NUMSIM_RETURN_IF_ERROR(sheet.PlainNumbers({*size}, reading.warnings));
  const size_t from = *FromColumn(header);
  const size_t to = *ToColumn(header);
  const std::string unit = size ? Title(header[*size]).unit : "";
  std::vector<Demand> demands;
  for (const auto& [line, cells] : sheet.rows()) {
    Demand& demand = demands.emplace_back();
    NUMSIM_ASSIGN_OR_RETURN(demand.from, nodes.Need(cells[from], reading.source, line));
    NUMSIM_ASSIGN_OR_RETURN(demand.to, nodes.Need(cells[to], reading.source, line));
    NUMSIM_ASSIGN_OR_RETURN(demand.size, size ? ReadSize(reading, line, cells[*size], unit) : kNan);
  }
  return demands;
}

// Rows are sources and columns are targets. The corner may give a unit, as in "demand (Mbps)".
absl::StatusOr<std::vector<Demand>> ReadMatrix(const Reading& reading, Sheet& sheet,
                                               const NodeFinder& nodes) {
  const Cells& header = sheet.header().cells;
  std::vector<size_t> columns(header.size() - 1);
  std::iota(columns.begin(), columns.end(), 1);
  NUMSIM_RETURN_IF_ERROR(sheet.PlainNumbers(columns, reading.warnings));
  const std::string unit =
      ParseQuantity("1" + header[0], pb::Rule::RATE).ok() && header[0].size() > 2
          ? header[0]
          : Title(header[0]).unit;
  std::vector<Demand> demands;
  for (const auto& [line, cells] : sheet.rows()) {
    NUMSIM_ASSIGN_OR_RETURN(const uint32_t from, nodes.Need(cells[0], reading.source, line));
    for (const size_t column : columns) {
      NUMSIM_ASSIGN_OR_RETURN(const uint32_t to,
                              nodes.Need(header[column], reading.source, sheet.header().line));
      if (cells[column].empty() || cells[column] == "-") continue;
      NUMSIM_ASSIGN_OR_RETURN(const double size, ReadSize(reading, line, cells[column], unit));
      if (size > 0) demands.push_back({from, to, size});
    }
  }
  if (sheet.rows().size() < columns.size()) {
    reading.warnings.push_back(
        Cat(reading.source.name,
            ": the matrix has fewer rows than columns; the other nodes send nothing"));
  }
  return demands;
}

void WarnOfDoubling(const Reading& reading, const std::vector<Edge>& edges) {
  absl::flat_hash_set<std::pair<uint32_t, uint32_t>> listed;
  int64_t doubled = 0;
  for (const Edge& edge : edges) {
    if (edge.directed || edge.from == edge.to) continue;
    doubled += listed.contains({edge.to, edge.from}) ? 1 : 0;
    listed.insert({edge.from, edge.to});
  }
  if (doubled == 0 || reading.options.has_directed()) return;
  reading.warnings.push_back(
      Cat(reading.source.name, " lists ", Count(doubled, "edge"),
          " in both directions: read as parallel two-way edges, whose capacities add up; set "
          "problem.topology.directed to true if each row is one direction"));
}

}  // namespace

absl::StatusOr<GraphFile> ReadCsvGraph(const Reading& reading) {
  NUMSIM_ASSIGN_OR_RETURN(Sheet sheet, Sheet::Read(reading.source, IsListHeader));
  NUMSIM_RETURN_IF_ERROR(CheckTitles(reading, sheet));
  const Cells& header = sheet.header().cells;
  const size_t from = *FromColumn(header);
  const size_t to = *ToColumn(header);
  const std::optional<size_t> direction = Column(header, {"directed"});
  Attributes attributes;
  std::vector<size_t> numeric;
  for (size_t i = 0; i < header.size(); ++i) {
    if (IsNumericAttribute(attributes.emplace_back(Attribute{Title(header[i])}).title,
                           reading.options)) {
      numeric.push_back(i);
    }
  }
  NUMSIM_RETURN_IF_ERROR(sheet.PlainNumbers(numeric, reading.warnings));
  GraphBuilder builder(reading);
  for (const auto& [line, cells] : sheet.rows()) {
    for (const size_t end : {from, to}) {
      if (!builder.HasNode(cells[end])) {
        NUMSIM_RETURN_IF_ERROR(builder.AddNode(line, cells[end], {}));
      }
    }
    for (const size_t i : numeric) attributes[i].text = cells[i];
    bool directed = reading.options.directed();
    if (direction && !cells[*direction].empty() &&
        !absl::SimpleAtob(cells[*direction], &directed)) {
      return reading.source.Error(line, "directed is ", Quoted(cells[*direction]),
                                  ", but must be true or false");
    }
    NUMSIM_RETURN_IF_ERROR(builder.AddEdge(line, cells[from], cells[to], directed, attributes));
  }
  WarnOfDoubling(reading, builder.graph().topology.edges);
  return builder.Finish();
}

absl::StatusOr<std::vector<Demand>> ReadCsvDemands(const Reading& reading,
                                                   const NodeFinder& nodes) {
  absl::StatusOr<Sheet> sheet = Sheet::Read(reading.source, IsListHeader);
  if (sheet.ok()) return ReadList(reading, *sheet, nodes);
  if (absl::IsNotFound(sheet.status())) {
    sheet = Sheet::Read(reading.source, [&](const Cells& cells) {
      const auto known =
          std::count_if(cells.begin() + 1, cells.end(),
                        [&](const std::string& cell) { return nodes.Find(cell).has_value(); });
      const auto filled = std::count_if(cells.begin() + 1, cells.end(),
                                        [](const std::string& cell) { return !cell.empty(); });
      return !nodes.Find(cells[0]) && 2 * known > filled;
    });
  }
  if (sheet.ok()) return ReadMatrix(reading, *sheet, nodes);
  if (!absl::IsNotFound(sheet.status())) return sheet.status();
  return reading.source.Error(
      0,
      "these are not demands: a list needs a header such as from,to,demand, and a matrix "
      "the topology's node names along its top and down its side");
}

}  // namespace numsim
