// Brandes, Eiglsperger and Lerner, "GraphML Primer", and what yEd adds to it: labels and arrows
// that are part of the drawing, and groups.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// The first of the drawing's labels that has text. yEd Live keeps it in an element of its own.
std::string DrawnLabel(const pugi::xml_node& data) {
  std::string text;
  data.find_node([&](const pugi::xml_node& node) {
    if (!IsOneOf(node.name(), {"NodeLabel", "EdgeLabel", "Label.Text", "Label"})) return false;
    text = absl::StrReplaceAll(TextOf(node) + node.attribute("Text").value(), {{"\n", " "}});
    absl::RemoveExtraAsciiWhitespace(&text);
    return !text.empty();
  });
  return text;
}

class GraphMlReader {
 public:
  GraphMlReader(const Reading& reading, const XmlFile& xml) : reading_(reading), xml_(xml) {}

  absl::StatusOr<GraphFile> Read() {
    const pugi::xml_node graph = xml_.root().child("graph");
    if (graph.empty()) return reading_.source.Error(0, "the GraphML file has no graph");
    if (const pugi::xml_node other = graph.next_sibling("graph")) {
      return reading_.source.Error(xml_.LineOf(other),
                                   "a second graph starts here; a file holds one");
    }
    ReadKeys();
    builder_.graph_attributes() = AttributesOf(graph, graph_);
    NUMSIM_RETURN_IF_ERROR(Collect(graph, Direction::kUnstated, 0));
    absl::flat_hash_set<std::string_view> ends;
    for (const auto& [edge, direction] : edges_) {
      ends.insert({edge.attribute("source").value(), edge.attribute("target").value()});
    }
    for (const pugi::xml_node& node : nodes_) {
      const std::string_view id = node.attribute("id").value();
      // A group only gathers nodes, unless an edge ends at it.
      if (!node.child("graph").empty() && !ends.contains(id)) continue;
      NUMSIM_RETURN_IF_ERROR(builder_.AddNode(xml_.LineOf(node), id, AttributesOf(node, node_)));
    }
    for (const auto& [edge, direction] : edges_) {
      NUMSIM_RETURN_IF_ERROR(builder_.AddEdge(
          xml_.LineOf(edge), edge.attribute("source").value(), edge.attribute("target").value(),
          DirectionOf(edge, direction), AttributesOf(edge, edge_)));
    }
    return builder_.Finish();
  }

 private:
  struct Scope {
    const char* element;
    Vocabulary& titles;
    Attributes defaults;
  };

  void ReadKeys() {
    for (const pugi::xml_node key : xml_.root().children("key")) {
      const std::string_view id = key.attribute("id").value();
      const std::string_view title = key.attribute("attr.name").as_string(id.data());
      titles_.try_emplace(id, title);
      const std::string text = Text(key.child("default"));
      const std::string_view holder = key.attribute("for").as_string("all");
      for (Scope* scope : {&graph_, &node_, &edge_}) {
        if (text.empty() || (holder != scope->element && holder != "all")) continue;
        // A default for everything need not mean anything to the graph or a node.
        if (holder == "all" && scope != &edge_) scope->titles[title]->used = true;
        SetAttribute(scope->titles.Make(title, text), scope->defaults);
      }
    }
  }

  // Format 1 stopped at a comment.
  std::string Text(const pugi::xml_node& element) const {
    return !reading_.since(2) ? element.text().get() : TextOf(element);
  }

  absl::Status Collect(const pugi::xml_node& graph, Direction direction, size_t depth) {
    if (depth > kMostNesting) {
      return reading_.source.Error(xml_.LineOf(graph), "the nesting is deeper than the limit of ",
                                   kMostNesting);
    }
    if (const std::string_view stated = graph.attribute("edgedefault").value(); !stated.empty()) {
      direction = stated == "directed" ? Direction::kOneWay : Direction::kTwoWay;
    }
    for (const pugi::xml_node child : graph.children()) {
      const std::string_view name = child.name();
      if (name == "hyperedge") {
        return reading_.source.Error(xml_.LineOf(child), "a hyperedge cannot be read");
      }
      if (name == "edge") edges_.emplace_back(child, direction);
      if (name != "node") continue;
      nodes_.push_back(child);
      for (const pugi::xml_node inner : child.children("graph")) {
        NUMSIM_RETURN_IF_ERROR(Collect(inner, direction, depth + 1));
      }
    }
    return absl::OkStatus();
  }

  // yEd calls every graph directed, so its arrows say more, and the scenario more still.
  Direction DirectionOf(const pugi::xml_node& edge, Direction otherwise) const {
    if (const pugi::xml_attribute directed = edge.attribute("directed")) {
      return directed.as_bool() ? Direction::kOneWay : Direction::kTwoWay;
    }
    const pugi::xml_node arrows = edge.find_node(
        [](const pugi::xml_node& node) { return std::string_view(node.name()) == "Arrows"; });
    if (arrows.empty() || !reading_.since(2)) return otherwise;
    const auto drawn = [&](const char* end) {
      return std::string_view(arrows.attribute(end).as_string("none")) != "none";
    };
    const Direction direction = DirectionOfArrows(drawn("source"), drawn("target"));
    const pb::Topology& options = reading_.topology();
    return options.has_directed() && !(options.directed() && direction == Direction::kReversed)
               ? Direction::kUnstated
               : direction;
  }

  Attributes AttributesOf(const pugi::xml_node& element, Scope& scope) {
    Attributes attributes;
    std::string label;
    for (const pugi::xml_node data : element.children("data")) {
      const std::string_view key = data.attribute("key").value();
      const auto title = titles_.find(key);
      const std::string text = Text(data);
      if (Trim(text).empty()) {
        if (label.empty() && reading_.since(2)) label = DrawnLabel(data);
        continue;
      }
      attributes.push_back(scope.titles.Make(title != titles_.end() ? title->second : key, text));
    }
    if (!label.empty()) attributes.push_back(scope.titles.Make("label", label));
    attributes.insert(attributes.end(), scope.defaults.begin(), scope.defaults.end());
    return attributes;
  }

  const Reading& reading_;
  const XmlFile& xml_;
  GraphBuilder builder_{reading_};
  Scope graph_{"graph", builder_.graph_titles()};
  Scope node_{"node", builder_.node_titles()};
  Scope edge_{"edge", builder_.edge_titles()};
  absl::flat_hash_map<std::string_view, std::string_view> titles_;  // By key.
  std::vector<pugi::xml_node> nodes_;
  std::vector<std::pair<pugi::xml_node, Direction>> edges_;  // Each with its graph's direction.
};

}  // namespace

absl::StatusOr<GraphFile> ReadGraphMl(const Reading& reading, const XmlFile& xml) {
  return GraphMlReader(reading, xml).Read();
}

}  // namespace numsim
