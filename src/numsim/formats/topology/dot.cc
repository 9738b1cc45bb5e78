// Gansner, Koutsofios and North, "Drawing Graphs with dot", appendix D. Graphviz's own parser is
// not used because its licence does not go with CHOLMOD's.

#include <algorithm>
#include <map>
#include <memory>

#include "absl/strings/str_replace.h"
#include "numsim/formats/io/entities.h"
#include "numsim/formats/topology/dot_drawing.h"
#include "numsim/formats/topology/dot_tokens.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// "{a b} -> {c d}" is four edges, so a small file could otherwise ask for any number.
constexpr size_t kMostEdges = 10'000'000;
// The name of a subgraph stands for all its nodes, each time that it is written.
constexpr size_t kMostNamedNodes = 10 * kMostEdges;

class DotReader {
 public:
  explicit DotReader(const Reading& reading) : reading_(reading), tokens_(reading.source.text) {}

  absl::StatusOr<GraphFile> Read() {
    strict_ = Accept("strict");
    directed_ = Advance().Is("digraph");
    if (next_.is_name()) Advance();
    Subgraph whole;
    NUMSIM_RETURN_IF_ERROR(Block(whole, {}, 0));
    if (next_.kind != DotToken::kEnd && !next_.Is(";")) {
      return reading_.source.Error(next_.line, "more follows the graph; a file holds one");
    }
    SkipInvisible();
    for (const NodeEntry& node : nodes_) {
      if (node.values.drawing.invisible() && !node.has_edge) continue;
      NUMSIM_RETURN_IF_ERROR(builder_.AddNodeIfNew(node.line, node.name, node.values.attributes));
    }
    FollowArrows();
    for (const EdgeEntry& edge : edges_) {
      NUMSIM_RETURN_IF_ERROR(builder_.AddEdge(
          edge.line, nodes_[edge.from].name, nodes_[edge.to].name,
          directed_ ? Direction::kOneWay : Direction::kTwoWay, edge.values.attributes));
    }
    return builder_.Finish();
  }

 private:
  using Nodes = std::vector<uint32_t>;
  using Settings = std::vector<std::pair<std::string, std::string>>;

  struct Values {
    Attributes attributes;
    DotDrawing drawing;
  };
  struct Defaults {
    Values node;
    Values edge;
  };
  struct NodeEntry {
    size_t line;
    std::string name;
    Values values;
    bool has_edge = false;
  };
  struct EdgeEntry {
    size_t line;
    uint32_t from;
    uint32_t to;
    Values values;
  };
  // One with a name may be opened again, and then still has all this.
  struct Subgraph {
    Nodes nodes;
    std::map<std::string, std::string> node_defaults;
    std::map<std::string, std::string> edge_defaults;
    std::map<std::string, std::unique_ptr<Subgraph>> named;
  };

  void SkipInvisible() {
    const auto hidden = [](const EdgeEntry& edge) { return edge.values.drawing.has_no_line(); };
    if (const auto first = std::ranges::find_if(edges_, hidden); first != edges_.end()) {
      const size_t line = first->line;
      const auto count = static_cast<int64_t>(std::erase_if(edges_, hidden));
      reading_.Warn(line, "skipped ", Count(count, "invisible edge"),
                    "; an edge must be drawn to be a link");
    }
    for (const EdgeEntry& edge : edges_) {
      nodes_[edge.from].has_edge = nodes_[edge.to].has_edge = true;
    }
  }

  void FollowArrows() {
    if (reading_.topology().directed()) return;
    bool told = reading_.topology().has_directed();
    for (EdgeEntry& edge : edges_) {
      const Direction shown = edge.values.drawing.DirectionOfRemainingArrows(directed_);
      if (shown == Direction::kUnstated) continue;
      const char* dir = shown == Direction::kTwoWay   ? "none"
                        : shown == Direction::kOneWay ? "forward"
                                                      : "back";
      SetAttribute(builder_.edge_titles().Make("dir", dir), edge.values.attributes);
      if (shown == Direction::kTwoWay && directed_ && !std::exchange(told, true)) {
        reading_.Warn(
            edge.line,
            "edges without an arrowhead are read as two-way; set "
            "problem.topology.directed to false to confirm that, or to true if they are one-way");
      }
    }
  }

  DotToken Advance() { return std::exchange(next_, tokens_.Next()); }

  bool Accept(std::string_view what) {
    const bool there = next_.Is(what);
    if (there) Advance();
    return there;
  }

  absl::Status Expected(const char* what) const {
    if (next_.kind == DotToken::kEnd || next_.kind == DotToken::kUnclosed) {
      return reading_.source.Error(next_.line,
                                   "the file is cut off: a brace or a quote is not closed");
    }
    return reading_.source.Error(next_.line, what, " should come here, not ", Quoted(next_.text));
  }

  absl::StatusOr<std::string> Name() {
    if (!next_.is_name()) return Expected("a name");
    std::string name = Advance().text;
    while (Accept("+")) {
      if (next_.kind != DotToken::kString) return Expected("a quoted string");
      name += Advance().text;
    }
    return reading_.since(3) ? DecodeEntities(name) : name;
  }

  absl::StatusOr<Settings> SettingsInBrackets() {
    Settings settings;
    while (Accept("[")) {
      while (!Accept("]")) {
        auto& [key, value] = settings.emplace_back("", "true");
        NUMSIM_ASSIGN_OR_RETURN(key, Name());
        if (Accept("=")) {
          NUMSIM_ASSIGN_OR_RETURN(value, Name());
        }
        // "\N" stands for the node's own name, and the other escapes break a label's lines.
        value = value == "\\N"
                    ? ""
                    : absl::StrReplaceAll(value, {{"\\n", " "}, {"\\l", " "}, {"\\r", " "}});
        if (!Accept(",")) Accept(";");
      }
    }
    return settings;
  }

  template <typename Pairs>
  void Apply(const Pairs& settings, Vocabulary& titles, Values& values) const {
    for (const auto& [key, value] : settings) {
      SetAttribute(titles.Make(key, value), values.attributes);
      if (reading_.since(3)) values.drawing.Set(key, value);
    }
  }

  // The statements between two braces.
  absl::Status Block(Subgraph& graph, Defaults defaults, size_t depth) {
    if (depth > kMostNesting) {
      return reading_.source.Error(next_.line, "the nesting is deeper than the limit of ",
                                   kMostNesting);
    }
    if (!Accept("{")) return Expected("\"{\"");
    Apply(graph.node_defaults, builder_.node_titles(), defaults.node);
    Apply(graph.edge_defaults, builder_.edge_titles(), defaults.edge);
    while (!Accept("}")) {
      if (!Accept(";")) NUMSIM_RETURN_IF_ERROR(Statement(graph, defaults, depth));
    }
    std::ranges::sort(graph.nodes);
    graph.nodes.erase(std::unique(graph.nodes.begin(), graph.nodes.end()), graph.nodes.end());
    return absl::OkStatus();
  }

  absl::Status Statement(Subgraph& graph, Defaults& defaults, size_t depth) {
    Settings settings;
    const bool node = next_.Is("node");
    if (node || next_.Is("edge")) {
      Advance();
      NUMSIM_ASSIGN_OR_RETURN(settings, SettingsInBrackets());
      Apply(settings, node ? builder_.node_titles() : builder_.edge_titles(),
            node ? defaults.node : defaults.edge);
      for (const auto& [key, value] : settings) {
        (node ? graph.node_defaults : graph.edge_defaults)[key] = value;
      }
      return absl::OkStatus();
    }
    if (Accept("graph")) {
      NUMSIM_ASSIGN_OR_RETURN(settings, SettingsInBrackets());
    } else if (next_.is_name() && tokens_.rest().starts_with('=')) {
      const std::string key = Advance().text;
      Advance();
      NUMSIM_ASSIGN_OR_RETURN(settings.emplace_back(key, "").second, Name());
    } else {
      return NodesOrEdges(graph, defaults, depth);
    }
    for (const auto& [key, value] : depth == 0 ? settings : Settings()) {
      SetAttribute(builder_.graph_titles().Make(key, value), builder_.graph_attributes());
    }
    return absl::OkStatus();
  }

  // After the word "subgraph", or at a brace. The name alone stands for the nodes so far.
  absl::StatusOr<Nodes> NodesOfSubgraph(Subgraph& parent, const Defaults& defaults, size_t depth) {
    const std::string name = next_.is_name() ? Advance().text : "";
    Subgraph unnamed;
    Subgraph* graph = &unnamed;
    if (!name.empty() && reading_.since(3)) {
      std::unique_ptr<Subgraph>& known = parent.named[name];
      if (known != nullptr && !next_.Is("{")) return known->nodes;
      if (known == nullptr) known = std::make_unique<Subgraph>();
      graph = known.get();
    }
    NUMSIM_RETURN_IF_ERROR(Block(*graph, defaults, depth + 1));
    return graph->nodes;
  }

  // A subgraph, or nodes between commas.
  absl::StatusOr<Nodes> NodesAtEnd(Subgraph& graph, const Defaults& defaults, size_t depth) {
    if (Accept("subgraph") || next_.Is("{")) return NodesOfSubgraph(graph, defaults, depth);
    Nodes nodes;
    do {
      const size_t line = next_.line;
      NUMSIM_ASSIGN_OR_RETURN(const std::string name, Name());
      while (Accept(":")) NUMSIM_RETURN_IF_ERROR(Name().status());  // A port.
      const auto [entry, fresh] = numbers_.try_emplace(name, nodes_.size());
      if (fresh) nodes_.push_back({line, name, defaults.node});
      nodes.push_back(entry->second);
    } while (Accept(","));
    return nodes;
  }

  absl::Status NodesOrEdges(Subgraph& graph, const Defaults& defaults, size_t depth) {
    const size_t line = next_.line;
    std::vector<Nodes> chain;
    do {
      NUMSIM_ASSIGN_OR_RETURN(chain.emplace_back(), NodesAtEnd(graph, defaults, depth));
      if ((named_nodes_ += chain.back().size()) > kMostNamedNodes) {
        return reading_.source.Error(line,
                                     "the graph names its nodes more often than the limit of ",
                                     Count(kMostNamedNodes, "time"));
      }
      graph.nodes.insert(graph.nodes.end(), chain.back().begin(), chain.back().end());
    } while (Accept(directed_ ? "->" : "--"));
    if (next_.Is("->") || next_.Is("--")) return Expected(directed_ ? "\"->\"" : "\"--\"");
    NUMSIM_ASSIGN_OR_RETURN(const Settings settings, SettingsInBrackets());
    if (chain.size() == 1) {
      for (const uint32_t node : chain[0]) {
        Apply(settings, builder_.node_titles(), nodes_[node].values);
      }
      return absl::OkStatus();
    }
    if (reading_.since(3) && std::ranges::any_of(chain, &Nodes::empty)) {
      reading_.Warn(line, "an edge ends at a subgraph that has no nodes, and so joins nothing");
    }
    std::string key;
    for (const auto& [name, value] : settings) {
      if (name == "key" && !strict_ && reading_.since(3)) key = value;
    }
    for (size_t i = 1; i < chain.size(); ++i) {
      if ((stated_edges_ += chain[i - 1].size() * chain[i].size()) > kMostEdges) {
        return reading_.source.Error(line, "the graph has more than the limit of ",
                                     Count(kMostEdges, "edge"));
      }
      for (const uint32_t from : chain[i - 1]) {
        for (const uint32_t to : chain[i]) {
          Apply(settings, builder_.edge_titles(),
                EdgeBetween(line, from, to, key, defaults).values);
        }
      }
    }
    return absl::OkStatus();
  }

  // In a strict graph, or with the same key, naming an edge again only changes its attributes.
  EdgeEntry& EdgeBetween(size_t line, uint32_t from, uint32_t to, const std::string& key,
                         const Defaults& defaults) {
    if (strict_ || !key.empty()) {
      const auto ends = directed_ || from < to ? std::pair(from, to) : std::pair(to, from);
      const auto [entry, fresh] = edge_numbers_.try_emplace({ends, key}, edges_.size());
      if (!fresh) return edges_[entry->second];
    }
    return edges_.emplace_back(EdgeEntry{line, from, to, defaults.edge});
  }

  const Reading& reading_;
  GraphBuilder builder_{reading_};
  DotTokens tokens_;
  DotToken next_ = tokens_.Next();
  bool strict_ = false;
  bool directed_ = false;
  std::vector<NodeEntry> nodes_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  std::vector<EdgeEntry> edges_;
  // By ends and key.
  absl::flat_hash_map<std::pair<std::pair<uint32_t, uint32_t>, std::string>, size_t> edge_numbers_;
  size_t stated_edges_ = 0;
  size_t named_nodes_ = 0;
};

}  // namespace

absl::StatusOr<GraphFile> ReadDotGraph(const Reading& reading) { return DotReader(reading).Read(); }

}  // namespace numsim
