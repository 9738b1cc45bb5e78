// GML and NetworkX's node-link JSON, which both arrive as documents.

#include "numsim/formats/graph/graph_builder.h"

namespace numsim {
namespace {

Attributes AttributesOf(const Item& item) {
  Attributes attributes;
  for (const Item& entry : item.items()) {
    // NetworkX and pandas write NaN for a missing value.
    if (entry.kind == Item::kText && entry.text() != "NaN" && entry.text() != "NAN") {
      attributes.push_back({Title(entry.key), std::string(entry.text())});
    }
    if (entry.key == "pos" && entry.kind == Item::kList && entry.size == 2) {
      attributes.push_back({Title("longitude"), std::string(entry.items()[0].text())});
      attributes.push_back({Title("latitude"), std::string(entry.items()[1].text())});
    }
  }
  return attributes;
}

// NetworkX writes a node that is a tuple as a list.
absl::StatusOr<std::string> IdOf(const Reading& reading, const Item& item, std::string_view key) {
  const Item* id = item.Find(key);
  if (id == nullptr || id->kind == Item::kNull) {
    return reading.source.Error(item.line, "a node or an edge has no ", Quoted(key));
  }
  std::string text(id->text());
  for (const Item& part : id->items()) text += Cat(text.empty() ? "" : ",", part.text());
  return text;
}

absl::StatusOr<GraphBuilder> Build(const Reading& reading, const Item& graph,
                                   std::span<const Item> nodes, std::span<const Item> edges) {
  const Item* stated = graph.Find("directed");
  const bool directed = stated == nullptr ? reading.options.directed()
                                          : stated->text() == "1" || stated->text() == "true";
  GraphBuilder builder(reading);
  for (const Item& node : nodes) {
    NUMSIM_ASSIGN_OR_RETURN(
        const std::string id,
        IdOf(reading, node,
             node.Find("id") == nullptr && node.Find("name") != nullptr ? "name" : "id"));
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(node.line, id, AttributesOf(node)));
  }
  for (const Item& edge : edges) {
    NUMSIM_ASSIGN_OR_RETURN(const std::string from, IdOf(reading, edge, "source"));
    NUMSIM_ASSIGN_OR_RETURN(const std::string to, IdOf(reading, edge, "target"));
    NUMSIM_RETURN_IF_ERROR(builder.AddEdge(edge.line, from, to, directed, AttributesOf(edge)));
  }
  return builder;
}

}  // namespace

absl::StatusOr<GraphFile> ReadGmlGraph(const Reading& reading) {
  Document document;
  NUMSIM_ASSIGN_OR_RETURN(const Item root, ParseGml(reading.source, document));
  const Item* graph = root.Find("graph");
  for (const Item& item : root.items()) {
    if (item.key == "graph" && &item != graph) {
      return reading.source.Error(item.line, "a second graph starts here; a file holds one");
    }
  }
  if (graph == nullptr) return reading.source.Error(0, "the GML file has no graph");
  std::vector<Item> nodes;
  std::vector<Item> edges;
  for (const Item& item : graph->items()) {
    if (item.key == "node") nodes.push_back(item);
    if (item.key == "edge") edges.push_back(item);
  }
  NUMSIM_ASSIGN_OR_RETURN(GraphBuilder builder, Build(reading, *graph, nodes, edges));
  return builder.Finish();
}

absl::StatusOr<GraphFile> ReadNodeLinkGraph(const Reading& reading) {
  Document document;
  NUMSIM_ASSIGN_OR_RETURN(const Item root, ParseJson(reading.source, document));
  const Item* nodes = root.Find("nodes");
  const Item* edges = root.Find(root.Find("links") != nullptr ? "links" : "edges");
  if (nodes == nullptr || edges == nullptr) {
    return reading.source.Error(
        0, R"(this JSON is not a node-link graph, which has "nodes", and "links" or "edges")");
  }
  NUMSIM_ASSIGN_OR_RETURN(GraphBuilder builder,
                          Build(reading, root, nodes->items(), edges->items()));
  const Item* about = root.Find("graph");
  const Item* demands = about == nullptr ? nullptr : about->Find("demands");
  for (const Item& from : demands == nullptr ? std::span<const Item>() : demands->items()) {
    for (const Item& to : from.items()) {
      NUMSIM_RETURN_IF_ERROR(builder.AddDemand(to.line, from.key, to.key, to.text()));
    }
  }
  return builder.Finish();
}

}  // namespace numsim
