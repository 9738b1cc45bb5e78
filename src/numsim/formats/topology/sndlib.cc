// Orlowski, Pióro, Tomaszewski and Wessäly, "SNDlib 1.0: Survivable Network Design Library", in the
// native form and in XML.

#include <algorithm>
#include <span>

#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

using Words = std::vector<std::string>;

// What the two forms have in common. One unit holds for a file's capacities and demands alike.
class SndlibBuilder {
 public:
  explicit SndlibBuilder(const Reading& reading) : reading_(reading) {}

  void SetUnit(std::string_view unit) {
    if (unit.empty()) return;
    unit_ = ParseQuantity(Cat("1", unit), pb::Rule::RATE).value_or(kNan);
    if (std::isnan(unit_)) {
      reading_.Warn(0, "the unit ", Quoted(unit), " is not known: numbers are read as they stand");
    }
  }

  absl::Status AddNode(size_t line, std::string_view id, std::string_view longitude,
                       std::string_view latitude) {
    Vocabulary& titles = builder_.node_titles();
    return builder_.AddNode(
        line, id, {titles.Make("longitude", longitude), titles.Make("latitude", latitude)});
  }

  // `installed` and `cost` may be empty.
  absl::Status AddLink(size_t line, std::string_view from, std::string_view to,
                       std::string_view installed, std::string_view cost, const Words& modules) {
    NUMSIM_ASSIGN_OR_RETURN(double capacity,
                            ReadQuantity(reading_.source, line, "the capacity",
                                         installed.empty() ? "0" : installed, pb::Rule::RATE));
    if (capacity == 0) {
      for (const std::string& module : modules) {
        NUMSIM_ASSIGN_OR_RETURN(
            const double size,
            ReadQuantity(reading_.source, line, "a module's capacity", module, pb::Rule::RATE));
        capacity = std::max(capacity, size);
      }
      from_modules_ += capacity > 0 ? 1 : 0;
    }
    Vocabulary& titles = builder_.edge_titles();
    return builder_.AddEdge(
        line, from, to, Direction::kUnstated,
        {titles.Make(Cat("capacity (", Unscaled(), ")"), capacity > 0 ? Number(capacity) : ""),
         titles.Make("cost", cost)});
  }

  void AddDemand(size_t line, std::string_view from, std::string_view to, std::string_view size) {
    demands_.push_back({line, {std::string(from), std::string(to), std::string(size)}});
  }
  // For a list of demands that may be empty.
  void ExpectDemands() { has_demands_ = true; }

  absl::StatusOr<GraphFile> Finish() {
    NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, builder_.FinishFixed());
    if (from_modules_ > 0) {
      reading_.context.warnings.push_back(Cat("no capacity is installed on ",
                                              Count(from_modules_, "link"),
                                              ": using each one's largest module"));
    }
    std::vector<Edge>& edges = graph.topology.edges;
    absl::flat_hash_set<std::pair<uint32_t, uint32_t>> listed;
    for (const Edge& edge : edges) listed.insert({edge.from, edge.to});
    const bool both_ways = std::all_of(edges.begin(), edges.end(), [&](const Edge& edge) {
      return listed.contains({edge.to, edge.from});
    });
    graph.unit = unit_;
    graph.scale.with_unit *= Scale();
    for (Edge& edge : edges) {
      if (!reading_.topology().has_directed()) edge.directed = both_ways;
      edge.capacity *= Scale();
    }
    if (has_demands_ && WantsOwnDemands(reading_.demands())) {
      NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, Demands(graph));
      graph.demands = std::move(series);
    }
    return graph;
  }

 private:
  // Numbers under the file's unit are read as bit/s, and multiplied at the end.
  const char* Unscaled() const { return unit_ > 0 ? "bit/s" : ""; }
  double Scale() const { return unit_ > 0 ? unit_ : 1; }

  absl::StatusOr<DemandSeries> Demands(const GraphFile& graph) const {
    const NodeFinder nodes(graph);
    DemandBuilder builder(reading_, nodes, true);
    for (const TableRow& row : demands_) {
      const uint32_t from = builder.Name(row.line, row.cells[0]);
      NUMSIM_RETURN_IF_ERROR(builder.Add(row.line, from, builder.Name(row.line, row.cells[1]),
                                         row.cells[2], Unscaled()));
    }
    NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, builder.Finish());
    for (Demand& demand : series.demands) demand.size *= Scale();
    series.scale.with_unit *= Scale();
    return series;
  }

  const Reading& reading_;
  GraphBuilder builder_{reading_};
  double unit_ = kNan;  // In bit/s.
  int64_t from_modules_ = 0;
  bool has_demands_ = false;
  std::vector<TableRow> demands_;  // Each with its source, target and size.
};

// One line of a section of the native form.
absl::Status AddEntry(const std::string& section, size_t line, const Words& w, const Source& source,
                      SndlibBuilder& builder) {
  if (section == "META" && w.size() >= 3 && w[0] == "unit") builder.SetUnit(w[2]);
  if (section == "NODES") {
    if (w.size() != 1 && w.size() != 5) {
      return source.Error(line, "a node is NAME, or NAME ( LONGITUDE LATITUDE )");
    }
    return builder.AddNode(line, w[0], w.size() == 5 ? w[2] : "", w.size() == 5 ? w[3] : "");
  }
  const bool has_ends = w.size() >= 7 && w[1] == "(" && w[4] == ")";
  if (section == "DEMANDS") {
    if (!has_ends) return source.Error(line, "a demand is NAME ( SOURCE TARGET ) UNIT SIZE HOPS");
    builder.AddDemand(line, w[2], w[3], w[6]);
  }
  if (section != "LINKS") return absl::OkStatus();
  if (!has_ends || w.size() < 9) {
    return source.Error(line,
                        "a link is NAME ( SOURCE TARGET ) CAPACITY, three costs and ( MODULES )");
  }
  Words modules;
  for (size_t i = 10; i + 1 < w.size(); i += 2) modules.emplace_back(w[i]);
  return builder.AddLink(line, w[2], w[3], w[5], w[7], modules);
}

}  // namespace

absl::StatusOr<GraphFile> ReadSndlibGraph(const Reading& reading) {
  SndlibBuilder builder(reading);
  std::string section;
  int64_t depth = 0;
  size_t line = 0;
  for (const absl::string_view text : absl::StrSplit(reading.source.text, '\n')) {
    ++line;
    const Words words = absl::StrSplit(
        absl::StrReplaceAll(text.substr(0, text.find('#')), {{"(", " ( "}, {")", " ) "}}),
        absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (words.empty() || words[0][0] == '?') continue;
    const int64_t change =
        std::count(words.begin(), words.end(), "(") - std::count(words.begin(), words.end(), ")");
    if (depth == 0) {
      if (words.size() < 2 || words[1] != "(" || words.size() > (change == 0 ? 3 : 2)) {
        return reading.source.Error(
            line, "a section such as \"NODES (\" should start here, on a line of its own");
      }
      section = words[0];
      if (section == "DEMANDS") builder.ExpectDemands();
    } else if (words[0] != ")") {
      const absl::Status added = AddEntry(section, line, words, reading.source, builder);
      // What is wrong with an unfinished last line is that it is unfinished.
      if (text.end() != reading.source.text.data() + reading.source.text.size()) {
        NUMSIM_RETURN_IF_ERROR(added);
      }
    }
    depth += change;
  }
  if (depth != 0) {
    return reading.source.Error(line, "the file is cut off: the section ", Quoted(section),
                                " is not closed");
  }
  return builder.Finish();
}

absl::StatusOr<GraphFile> ReadSndlibXml(const Reading& reading, const XmlFile& xml) {
  const pugi::xml_node root = xml.root();
  SndlibBuilder builder(reading);
  builder.SetUnit(TextAt(root, "meta/unit"));
  for (const pugi::xml_node node :
       root.first_element_by_path("networkStructure/nodes").children("node")) {
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(xml.LineOf(node), node.attribute("id").value(),
                                           TextAt(node, "coordinates/x"),
                                           TextAt(node, "coordinates/y")));
  }
  for (const pugi::xml_node link :
       root.first_element_by_path("networkStructure/links").children("link")) {
    Words modules;
    for (const pugi::xml_node module : link.child("additionalModules").children("addModule")) {
      modules.push_back(TextAt(module, "capacity"));
    }
    NUMSIM_RETURN_IF_ERROR(builder.AddLink(
        xml.LineOf(link), TextAt(link, "source"), TextAt(link, "target"),
        TextAt(link, "preInstalledModule/capacity"), TextAt(link, "routingCost"), modules));
  }
  builder.ExpectDemands();
  for (const pugi::xml_node demand : root.child("demands").children("demand")) {
    builder.AddDemand(xml.LineOf(demand), TextAt(demand, "source"), TextAt(demand, "target"),
                      TextAt(demand, "demandValue"));
  }
  return builder.Finish();
}

}  // namespace numsim
