// Gansner, Koutsofios and North, "Drawing Graphs with dot", appendix D. Graphviz's own parser is
// not used because its licence does not go with CHOLMOD's.

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "numsim/formats/topology/dot_tokens.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// "{a b} -> {c d}" is four edges, so a small file could otherwise ask for any number.
constexpr size_t kMostEdges = 10'000'000;

class DotReader {
 public:
  explicit DotReader(const Reading& reading) : reading_(reading), tokens_(reading.source.text) {}

  absl::StatusOr<GraphFile> Read() {
    strict_ = Accept("strict");
    directed_ = Advance().Is("digraph");
    if (next_.is_name()) Advance();
    NUMSIM_RETURN_IF_ERROR(Block({}, 0).status());
    if (next_.kind != DotToken::kEnd && !next_.Is(";")) {
      return reading_.source.Error(next_.line, "more follows the graph; a file holds one");
    }
    for (const Entry& node : nodes_) {
      NUMSIM_RETURN_IF_ERROR(builder_.AddNodeIfNew(node.line, node.name, node.attributes));
    }
    for (const auto& [line, from, to, attributes] : edges_) {
      NUMSIM_RETURN_IF_ERROR(builder_.AddEdge(line, nodes_[from].name, nodes_[to].name,
                                              directed_ ? Direction::kOneWay : Direction::kTwoWay,
                                              attributes));
    }
    return builder_.Finish();
  }

 private:
  struct Defaults {
    Attributes node;
    Attributes edge;
  };
  struct Entry {
    size_t line;
    std::string name;
    Attributes attributes;
  };
  struct EdgeEntry {
    size_t line;
    uint32_t from;
    uint32_t to;
    Attributes attributes;
  };
  using Nodes = std::vector<uint32_t>;
  using Settings = std::vector<std::pair<std::string, std::string>>;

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
    return name;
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

  static void Apply(const Settings& settings, Vocabulary& titles, Attributes& attributes) {
    for (const auto& [key, value] : settings) SetAttribute(titles.Make(key, value), attributes);
  }

  // Returns the nodes that the statements between the braces name.
  absl::StatusOr<Nodes> Block(Defaults defaults, size_t depth) {
    if (depth > kMostNesting) {
      return reading_.source.Error(next_.line, "the nesting is deeper than the limit of ",
                                   kMostNesting);
    }
    if (!Accept("{")) return Expected("\"{\"");
    Nodes named;
    while (!Accept("}")) {
      if (!Accept(";")) NUMSIM_RETURN_IF_ERROR(Statement(defaults, depth, named));
    }
    std::ranges::sort(named);
    named.erase(std::unique(named.begin(), named.end()), named.end());
    return named;
  }

  absl::Status Statement(Defaults& defaults, size_t depth, Nodes& named) {
    Settings settings;
    const bool node = next_.Is("node");
    if (node || next_.Is("edge")) {
      Advance();
      NUMSIM_ASSIGN_OR_RETURN(settings, SettingsInBrackets());
      Apply(settings, node ? builder_.node_titles() : builder_.edge_titles(),
            node ? defaults.node : defaults.edge);
      return absl::OkStatus();
    }
    if (Accept("graph")) {
      NUMSIM_ASSIGN_OR_RETURN(settings, SettingsInBrackets());
    } else if (next_.is_name() && tokens_.rest().starts_with('=')) {
      const std::string key = Advance().text;
      Advance();
      NUMSIM_ASSIGN_OR_RETURN(settings.emplace_back(key, "").second, Name());
    } else {
      return NodesOrEdges(defaults, depth, named);
    }
    if (depth == 0) Apply(settings, builder_.graph_titles(), builder_.graph_attributes());
    return absl::OkStatus();
  }

  // A subgraph, or nodes between commas.
  absl::StatusOr<Nodes> End(const Defaults& defaults, size_t depth) {
    const bool subgraph = Accept("subgraph");
    if (subgraph && next_.is_name()) Advance();
    if (subgraph || next_.Is("{")) return Block(defaults, depth + 1);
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

  absl::Status NodesOrEdges(const Defaults& defaults, size_t depth, Nodes& named) {
    const size_t line = next_.line;
    std::vector<Nodes> chain;
    do {
      NUMSIM_ASSIGN_OR_RETURN(chain.emplace_back(), End(defaults, depth));
      named.insert(named.end(), chain.back().begin(), chain.back().end());
    } while (Accept(directed_ ? "->" : "--"));
    if (next_.Is("->") || next_.Is("--")) return Expected(directed_ ? "\"->\"" : "\"--\"");
    NUMSIM_ASSIGN_OR_RETURN(const Settings settings, SettingsInBrackets());
    Vocabulary& titles = chain.size() == 1 ? builder_.node_titles() : builder_.edge_titles();
    Attributes own;
    Apply(settings, titles, own);
    if (chain.size() == 1) {
      for (const uint32_t node : chain[0]) Override(own, nodes_[node].attributes);
    }
    for (size_t i = 1; i < chain.size(); ++i) {
      if ((stated_edges_ += chain[i - 1].size() * chain[i].size()) > kMostEdges) {
        return reading_.source.Error(line, "the graph has more than the limit of ",
                                     Count(kMostEdges, "edge"));
      }
      for (const uint32_t from : chain[i - 1]) {
        for (const uint32_t to : chain[i]) {
          Override(own, EdgeBetween(line, from, to, defaults).attributes);
        }
      }
    }
    return absl::OkStatus();
  }

  static void Override(const Attributes& own, Attributes& attributes) {
    for (const Attribute& attribute : own) SetAttribute(attribute, attributes);
  }

  // In a strict graph, naming an edge again only changes its attributes.
  EdgeEntry& EdgeBetween(size_t line, uint32_t from, uint32_t to, const Defaults& defaults) {
    if (strict_) {
      const auto key = directed_ || from < to ? std::pair(from, to) : std::pair(to, from);
      const auto [entry, fresh] = edge_numbers_.try_emplace(key, edges_.size());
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
  std::vector<Entry> nodes_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  std::vector<EdgeEntry> edges_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, size_t> edge_numbers_;
  size_t stated_edges_ = 0;
};

}  // namespace

absl::StatusOr<GraphFile> ReadDotGraph(const Reading& reading) { return DotReader(reading).Read(); }

}  // namespace numsim
