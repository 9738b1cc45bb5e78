// Orlowski, Pióro, Tomaszewski and Wessäly, "SNDlib 1.0: Survivable Network Design Library".

#include "numsim/formats/topology/sndlib.h"

#include <algorithm>
#include <span>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using Words = std::vector<std::string>;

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
    return builder.AddDemand(line, w[2], w[3], w[6]);
  }
  if (section != "LINKS") return absl::OkStatus();
  if (!has_ends || w.size() < 9) {
    return source.Error(line,
                        "a link is NAME ( SOURCE TARGET ) CAPACITY, three costs and ( MODULES )");
  }
  std::vector<std::string_view> modules;
  for (size_t i = 10; i + 1 < w.size(); i += 2) modules.emplace_back(w[i]);
  return builder.AddLink(line, w[2], w[3], w[5], w[7], modules);
}

}  // namespace

absl::Status SndlibBuilder::AddNode(size_t line, std::string_view id, std::string_view longitude,
                                    std::string_view latitude) {
  return builder_.AddNode(
      line, id,
      {{Title("longitude"), std::string(longitude)}, {Title("latitude"), std::string(latitude)}});
}

absl::Status SndlibBuilder::AddLink(size_t line, std::string_view from, std::string_view to,
                                    std::string_view installed, std::string_view cost,
                                    const std::vector<std::string_view>& modules) {
  NUMSIM_ASSIGN_OR_RETURN(double capacity, reading_.Quantity(line, "the capacity",
                                                             installed.empty() ? "0" : installed));
  if (capacity == 0) {
    for (const std::string_view module : modules) {
      NUMSIM_ASSIGN_OR_RETURN(const double size,
                              reading_.Quantity(line, "a module's capacity", module));
      capacity = std::max(capacity, size);
    }
    from_modules_ += capacity > 0 ? 1 : 0;
  }
  return builder_.AddEdge(line, from, to, false,
                          {{Title("capacity"), capacity > 0 ? Number(capacity) : ""},
                           {Title("cost"), std::string(cost)}});
}

absl::StatusOr<GraphFile> SndlibBuilder::Finish() {
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, builder_.Finish());
  if (from_modules_ > 0) {
    reading_.warnings.push_back(Cat("no capacity is installed on ", Count(from_modules_, "link"),
                                    ": using each one's largest module"));
  }
  std::vector<Edge>& edges = graph.topology.edges;
  absl::flat_hash_set<std::pair<uint32_t, uint32_t>> listed;
  for (const Edge& edge : edges) listed.insert({edge.from, edge.to});
  const bool both_ways = std::all_of(edges.begin(), edges.end(), [&](const Edge& edge) {
    return listed.contains({edge.to, edge.from});
  });
  graph.unit = unit_.empty() ? kNan : ParseQuantity("1" + unit_, pb::Rule::RATE).value_or(kNan);
  if (!unit_.empty() && std::isnan(*graph.unit)) {
    reading_.warnings.push_back(Cat(reading_.source.name, ": the unit ", Quoted(unit_),
                                    " is not known: numbers are read as they stand"));
  }
  const double scale = *graph.unit > 0 ? *graph.unit : 1;
  for (Edge& edge : edges) {
    edge.directed = reading_.options.has_directed() ? reading_.options.directed() : both_ways;
    edge.capacity *= scale;
  }
  for (Demand& demand : graph.demands ? std::span(*graph.demands) : std::span<Demand>()) {
    demand.size *= scale;
  }
  return graph;
}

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

}  // namespace numsim
