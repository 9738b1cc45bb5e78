// GML and node-link JSON, which both arrive as documents.

#include <algorithm>

#include "absl/strings/numbers.h"
#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/topology/graph_formats.h"
#include "numsim/formats/topology/json_dialects.h"

namespace numsim {
namespace {

// The first of these keys that the map has.
const Item* FindAny(const Item& map, std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    if (const Item* found = map.Find(key)) return found;
  }
  return nullptr;
}

// `structural` are the keys that the reader itself takes.
void AddAttributes(const Item& item, std::initializer_list<std::string_view> structural,
                   Vocabulary& titles, Attributes& attributes) {
  for (const Item& entry : item.kind == Item::kMap ? item.items() : std::span<const Item>()) {
    if (IsOneOf(entry.key, structural)) continue;
    if (entry.kind == Item::kText) {
      // NetworkX and pandas write NaN for a missing value.
      if (entry.text() != "NaN" && entry.text() != "NAN") {
        attributes.push_back(titles.Make(entry.key, entry.text()));
      }
    } else if (entry.key == "pos" && entry.kind == Item::kList && entry.size == 2) {
      attributes.push_back(titles.Make("longitude", entry.items()[0].text()));
      attributes.push_back(titles.Make("latitude", entry.items()[1].text()));
    } else if (entry.key == "units" && entry.kind == Item::kMap) {
      for (const Item& unit : entry.items()) {
        attributes.push_back(titles.Make(Cat(unit.key, " unit"), unit.text()));
      }
    } else if (entry.size > 0) {
      titles.NoteUnreadable(entry.key);
    }
  }
}

class TreeReader {
 public:
  explicit TreeReader(const Reading& reading) : reading_(reading) {}

  GraphBuilder& builder() { return builder_; }

  // `drawn` says that the edges' arrows give their directions.
  absl::StatusOr<GraphFile> Read(const Item& graph, std::span<const Item> nodes,
                                 std::span<const Item> edges, bool drawn) {
    for (const Item& node : nodes) NUMSIM_RETURN_IF_ERROR(AddNode(node));
    std::vector<std::array<std::string, 2>> ends;
    for (const Item& edge : edges) {
      const Item* from = FindAny(edge, {"source", "from", "src"});
      const Item* to = FindAny(edge, {"target", "to", "dst"});
      if (from == nullptr || to == nullptr || from->kind == Item::kNull ||
          to->kind == Item::kNull) {
        return reading_.source.Error(edge.line, "an edge needs a \"source\" and a \"target\"");
      }
      ends.push_back({IdInJson(*from), IdInJson(*to)});
    }
    ReplacePositions(ends);
    const Direction stated = StatedDirection(graph);
    for (size_t i = 0; const Item& edge : edges) {
      Attributes attributes;
      AddAttributes(edge, {"source", "target", "from", "to", "src", "dst"}, builder_.edge_titles(),
                    attributes);
      NUMSIM_RETURN_IF_ERROR(builder_.AddEdge(edge.line, ends[i][0], ends[i][1],
                                              drawn ? DrawnDirection(edge) : stated, attributes));
      ++i;
    }
    return builder_.Finish();
  }

 private:
  absl::Status AddNode(const Item& node) {
    const Item* id = node.kind == Item::kText ? &node : FindAny(node, {"id", "name"});
    if (id != nullptr && id->kind == Item::kNull) {
      return reading_.source.Error(node.line, "a node has no \"id\"");
    }
    Attributes attributes;
    AddAttributes(node, {}, builder_.node_titles(), attributes);
    ids_.push_back(id != nullptr ? IdInJson(*id) : Cat(ids_.size()));
    return builder_.AddNode(node.line, ids_.back(), attributes);
  }

  // d3 and NetworkX before version 2 give the ends as positions in the list of nodes. That reading
  // is taken if it fits every end, and the ids fit none; or else some, with a warning.
  void ReplacePositions(std::vector<std::array<std::string, 2>>& ends) const {
    size_t known = 0;
    size_t position = 0;
    for (const auto& pair : ends) {
      for (const std::string& end : pair) {
        if (!absl::SimpleAtoi(WithoutFraction(end), &position) || position >= ids_.size()) return;
        known += builder_.HasNode(end) ? 1 : 0;
      }
    }
    if (known == 2 * ends.size()) return;
    if (known > 0) {
      reading_.Warn(0, "not every end of an edge is an id: all are read as positions from 0");
    }
    for (auto& pair : ends) {
      for (std::string& end : pair) {
        if (absl::SimpleAtoi(WithoutFraction(end), &position)) end = ids_[position];
      }
    }
  }

  Direction StatedDirection(const Item& graph) const {
    const Item* stated = graph.Find("directed");
    if (stated == nullptr) return Direction::kUnstated;
    bool directed = stated->text() == "1" || stated->text() == "true";
    if (reading_.since(2) && !absl::SimpleAtob(Absl(stated->text()), &directed)) {
      return Direction::kUnstated;
    }
    return directed ? Direction::kOneWay : Direction::kTwoWay;
  }

  Direction DrawnDirection(const Item& edge) const {
    if (reading_.topology().has_directed()) return Direction::kUnstated;
    const Item* graphics = edge.Find("graphics");
    const auto has = [&](std::string_view key) {
      const Item* arrow = graphics != nullptr ? graphics->Find(key) : nullptr;
      return arrow != nullptr && arrow->text() != "none";
    };
    return DirectionOfArrows(has("sourceArrow"), has("targetArrow"));
  }

  const Reading& reading_;
  GraphBuilder builder_{reading_};
  std::vector<std::string> ids_;  // By position.
};

// Reads the graph, and then the demands that its file holds, if the scenario has no others.
absl::StatusOr<GraphFile> WithDemands(const Reading& reading, TreeReader& reader,
                                      const Item* demands,
                                      absl::FunctionRef<absl::StatusOr<GraphFile>()> read_graph) {
  GraphBuilder& builder = reader.builder();
  std::string unit;
  if (demands != nullptr) {
    unit = builder.graph_titles().UnitOf(builder.graph_titles().Make("demand", ""), Term::kSize, {},
                                         builder.graph_attributes());
  }
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, read_graph());
  if (demands == nullptr || !WantsOwnDemands(reading.demands())) return graph;
  const NodeFinder nodes(graph);
  DemandBuilder own(reading, nodes, true);
  own.set_unit(unit);
  NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, ReadJsonDemands(own, *demands, {}));
  graph.demands = std::move(series);
  return graph;
}

}  // namespace

absl::StatusOr<GraphFile> ReadGmlGraph(const Reading& reading) {
  Document document;
  NUMSIM_ASSIGN_OR_RETURN(const Item root, ParseGml(reading.source, document, reading.since(3)));
  const Item* graph = root.Find("graph");
  for (const Item& item : root.items()) {
    if (item.key == "graph" && &item != graph) {
      return reading.source.Error(item.line, "a second graph starts here; a file holds one");
    }
  }
  if (graph == nullptr) return reading.source.Error(0, "the GML file has no graph");
  const bool later = reading.since(2);
  std::vector<Item> nodes;
  std::vector<Item> edges;
  std::vector<Item> demands;
  absl::flat_hash_set<std::string_view> ends;
  for (const Item& item : graph->items()) {
    if (item.key == "node") nodes.push_back(item);
    if (item.key == "demand" && item.kind == Item::kMap && later) demands.push_back(item);
    if (item.key != "edge") continue;
    edges.push_back(item);
    for (const char* key : {"source", "target"}) {
      if (const Item* end = item.Find(key)) ends.insert(end->text());
    }
  }
  // A group of yEd's only gathers nodes, unless an edge ends at it.
  std::erase_if(nodes, [&](const Item& node) {
    const Item* id = node.Find("id");
    return later && node.Find("isGroup") != nullptr && id != nullptr && !ends.contains(id->text());
  });
  const Item* creator = root.Find("Creator");
  TreeReader reader(reading);
  AddAttributes(*graph, {"node", "edge", "demand", "directed"}, reader.builder().graph_titles(),
                reader.builder().graph_attributes());
  const Item list = document.With({.kind = Item::kList, .line = graph->line}, demands);
  return WithDemands(reading, reader, demands.empty() ? nullptr : &list, [&] {
    return reader.Read(*graph, nodes, edges,
                       later && creator != nullptr && creator->text() == "yFiles");
  });
}

absl::StatusOr<GraphFile> ReadJsonGraph(const Reading& reading, const Item& written) {
  Document document;
  NUMSIM_ASSIGN_OR_RETURN(const Item root,
                          reading.since(3) ? AsNodeLink(reading, written, document) : written);
  const Item* nodes = root.Find("nodes");
  const Item* edges = root.kind == Item::kList ? &root : FindAny(root, {"links", "edges"});
  if (edges != nullptr && nodes == nullptr && (edges == &root || root.size == 1)) {
    NUMSIM_ASSIGN_OR_RETURN(Sheet sheet, Sheet::FromRecords(reading.source, edges->items()));
    if (HasEnds(sheet.header(), EndsOfEdges(reading), reading)) return ReadEdgeList(reading, sheet);
  }
  if (nodes == nullptr || edges == nullptr) {
    return reading.source.Error(
        0, R"(this JSON is not a node-link graph, which has "nodes", and "links" or "edges")");
  }
  TreeReader reader(reading);
  const Item* about = root.Find("graph");
  const Item* demands = about != nullptr ? about->Find("demands") : nullptr;
  if (demands == nullptr && reading.since(2)) demands = root.Find("demands");
  for (const Item* holder : {&root, about}) {
    if (holder == nullptr) continue;
    AddAttributes(*holder, {"nodes", edges->key, "graph", "demands", "directed"},
                  reader.builder().graph_titles(), reader.builder().graph_attributes());
  }
  const Item& stating =
      root.Find("directed") != nullptr || about == nullptr || !reading.since(2) ? root : *about;
  return WithDemands(reading, reader, demands,
                     [&] { return reader.Read(stating, nodes->items(), edges->items(), false); });
}

}  // namespace numsim
