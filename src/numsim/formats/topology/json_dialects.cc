#include "numsim/formats/topology/json_dialects.h"

#include <algorithm>

#include "numsim/base/phase.h"
#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/graph/node_names.h"

namespace numsim {
namespace {

using Items = std::vector<Item>;

Item UnderKey(std::string_view key, Item item) {
  item.key = key;
  return item;
}

Item TextItem(std::string_view key, std::string_view text, uint32_t line) {
  return {Item::kText, line, key, text.data(), text.size()};
}

Items ItemsOf(const Item& holder) { return {holder.items().begin(), holder.items().end()}; }

class NodeLinkRewriter {
 public:
  NodeLinkRewriter(const Reading& reading, Document& document)
      : reading_(reading), document_(document) {}

  absl::StatusOr<Item> Rewrite(const Item& root) {
    NUMSIM_ASSIGN_OR_RETURN(const Item graph, InnerGraph(root));
    if (graph.kind != Item::kMap) return root;
    Items rest;
    for (const Item& entry : ItemsOf(Flattened(graph))) {
      if (!TakeNodesOrEdges(entry)) rest.push_back(entry);
    }
    if (const Item* adjacency = graph.Find("adjacency")) TakeAdjacency(*adjacency, graph);
    if (!has_edges_) return root;
    TakeOptions(graph, rest);
    NUMSIM_RETURN_IF_ERROR(NameEnds());
    NameIds();
    if (has_nodes_) rest.push_back(document_.With({Item::kList, graph.line, "nodes"}, nodes_));
    rest.push_back(document_.With({Item::kList, graph.line, "edges"}, edges_));
    return document_.With(graph, rest);
  }

 private:
  // The JSON Graph Format has all under "graph", or in a list of "graphs".
  absl::StatusOr<Item> InnerGraph(const Item& root) const {
    if (root.Find("nodes") != nullptr) return root;
    const Item* inner = root.Find("graph");
    if (const Item* all = root.Find("graphs"); all != nullptr && !all->items().empty()) {
      if (all->items().size() > 1) {
        return reading_.source.Error(all->items()[1].line,
                                     "a second graph starts here; a file holds one");
      }
      inner = all->items().data();
    }
    return inner != nullptr && inner->Find("nodes") != nullptr ? *inner : root;
  }

  // With the entries of a map such as "attributes" after its own.
  Item Flattened(const Item& item) {
    Phase::Poll();
    const auto holds_attributes = [](const Item& entry) {
      return entry.kind == Item::kMap &&
             IsOneOf(entry.key, {"attributes", "attrs", "data", "properties", "metadata"});
    };
    if (item.kind != Item::kMap || std::ranges::none_of(item.items(), holds_attributes)) {
      return item;
    }
    Items entries = ItemsOf(item);
    std::erase_if(entries, holds_attributes);
    for (const Item& holder : item.items()) {
      if (!holds_attributes(holder)) continue;
      entries.insert(entries.end(), holder.items().begin(), holder.items().end());
    }
    return document_.With(item, entries);
  }

  // The first entry of a key is the one that counts.
  Item WithFirst(const Item& map, const Item& entry) {
    Items entries = ItemsOf(map);
    entries.insert(entries.begin(), entry);
    return document_.With({Item::kMap, map.line}, entries);
  }

  bool TakeNodesOrEdges(const Item& entry) {
    if (entry.kind < Item::kList) return false;
    if (entry.key == "nodes") {
      has_nodes_ = true;
      for (const Item& node : entry.items()) {
        const bool by_id =
            entry.kind == Item::kMap && node.kind == Item::kMap && node.Find("id") == nullptr;
        nodes_.push_back(
            Flattened(by_id ? WithFirst(node, TextItem("id", node.key, node.line)) : node));
      }
    } else if (IsOneOf(entry.key, {"links", "edges"}) && edges_.empty()) {
      has_edges_ = true;
      for (const Item& edge : entry.items()) edges_.push_back(Flattened(edge));
    } else if (entry.key == "elements") {
      TakeElements(entry);
    } else {
      return entry.key == "adjacency";
    }
    return true;
  }

  // Cytoscape has a list of nodes and one of edges, or one list of both.
  void TakeElements(const Item& elements) {
    has_nodes_ = has_edges_ = true;
    for (const Item& element : elements.items()) {
      if (elements.kind == Item::kMap) {
        TakeNodesOrEdges(element);
        continue;
      }
      const Item flat = Flattened(element);
      const bool edge = flat.Find("source") != nullptr && flat.Find("target") != nullptr;
      (edge ? edges_ : nodes_).push_back(flat);
    }
  }

  // NetworkX lists each node's neighbours, so an undirected edge stands at both of its ends.
  void TakeAdjacency(const Item& adjacency, const Item& graph) {
    if (has_edges_ || adjacency.items().size() != nodes_.size()) return;
    has_edges_ = true;
    const Item* directed = graph.Find("directed");
    const bool twice = directed == nullptr || directed->text() != "true";
    absl::flat_hash_set<std::string> listed;
    for (size_t i = 0; i < nodes_.size(); ++i) {
      const Item* from = nodes_[i].Find("id");
      for (const Item& neighbour : adjacency.items()[i].items()) {
        const Item* to = neighbour.Find("id");
        if (from == nullptr || to == nullptr) {
          edges_.push_back(neighbour);  // The reader of edges says what it lacks.
        } else if (!twice || !listed.contains(IdInJson(*to))) {
          edges_.push_back(
              WithFirst(WithFirst(neighbour, UnderKey("target", *to)), UnderKey("source", *from)));
        }
      }
      if (from != nullptr) listed.insert(IdInJson(*from));
    }
  }

  // In graphology's "mixed" graphs, an edge is directed unless it says that it is not.
  static void TakeOptions(const Item& graph, Items& rest) {
    const Item* options = graph.Find("options");
    const Item* type = options != nullptr ? options->Find("type") : nullptr;
    if (type == nullptr || !IsOneOf(type->text(), {"directed", "undirected", "mixed"})) return;
    std::erase_if(rest, [](const Item& entry) { return entry.key == "options"; });
    rest.push_back(TextItem("directed", type->text() == "undirected" ? "false" : "true", 0));
  }

  // The keys of the first edge show which hold the ends, as the header of a table does.
  absl::Status NameEnds() {
    if (!has_nodes_ || edges_.empty() || edges_[0].kind != Item::kMap) return absl::OkStatus();
    const EndTitles chosen = EndsOfEdges(reading_);
    if (!chosen.any() && edges_[0].Find("source") != nullptr) return absl::OkStatus();
    Cells keys;
    for (const Item& entry : edges_[0].items()) keys.emplace_back(entry.key);
    const auto ends = FindEnds(keys, chosen, reading_);
    if (!ends && chosen.any()) {
      return reading_.source.Error(edges_[0].line, "the edge lacks a key that ", chosen.keys(),
                                   " name");
    }
    for (size_t i = 0; ends && i < edges_.size(); ++i) {
      Items entries;
      for (const Item& entry : edges_[i].items()) {
        const bool from = entry.key == keys[(*ends)[0]];
        if (from || entry.key == keys[(*ends)[1]]) {
          entries.insert(entries.begin(), UnderKey(from ? "source" : "target", entry));
        } else {
          entries.push_back(entry);
        }
      }
      edges_[i] = document_.With(edges_[i], entries);
    }
    return absl::OkStatus();
  }

  bool NamesEveryEnd(std::string_view key) const {
    absl::flat_hash_set<std::string> ids;
    for (const Item& node : nodes_) {
      const Item* id = node.Find(key);
      if (id == nullptr || !ids.insert(WithoutFraction(IdInJson(*id))).second) return false;
    }
    return std::ranges::all_of(edges_, [&](const Item& edge) {
      Phase::Poll();
      return std::ranges::all_of(std::array{"source", "target"}, [&](const char* end) {
        const Item* id = edge.Find(end);
        return id != nullptr && ids.contains(WithoutFraction(IdInJson(*id)));
      });
    });
  }

  // A node's id is the first of these keys by which the edges call it.
  void NameIds() {
    for (const std::string_view key : {"id", "key", "name", "label"}) {
      if (edges_.empty() || !NamesEveryEnd(key)) continue;
      if (key == "id") return;
      for (Item& node : nodes_) node = WithFirst(node, UnderKey("id", *node.Find(key)));
      return;
    }
  }

  const Reading& reading_;
  Document& document_;
  Items nodes_;
  Items edges_;
  bool has_nodes_ = false;
  bool has_edges_ = false;
};

}  // namespace

std::string IdInJson(const Item& id) {
  for (const char* key : {"id", "name"}) {
    if (const Item* inner = id.Find(key)) return std::string(inner->text());
  }
  std::string text(id.text());
  for (const Item& part : id.items()) text += Cat(text.empty() ? "" : ",", part.text());
  return text;
}

absl::StatusOr<Item> AsNodeLink(const Reading& reading, const Item& root, Document& document) {
  return NodeLinkRewriter(reading, document).Rewrite(root);
}

}  // namespace numsim
