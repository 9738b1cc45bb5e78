// Gay, Schaus and Vissicchio, "REPETITA: Repeatable Experiments for Performance Evaluation of
// Traffic-Engineering Algorithms". Rates are in kbit/s and delays in microseconds, unless the
// scenario says otherwise.

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

using Words = std::vector<std::string>;

class Blocks {
 public:
  explicit Blocks(const Source& source) : source_(source), rest_(source.text) {}

  // Reads "NAME count", a header row, and that many rows of the header's width.
  absl::Status Read(const char* name, size_t width,
                    absl::FunctionRef<absl::Status(size_t line, const Words&)> row) {
    Words words = Next();
    size_t count = 0;
    if (words.size() != 2 || words[0] != name || !absl::SimpleAtoi(words[1], &count)) {
      return source_.Error(line_, words.empty() ? "the file is cut off: " : "", "\"", name,
                           " count\" should come here");
    }
    Next();
    for (size_t i = 0; i < count; ++i) {
      words = Next();
      if (words.size() < width) {
        return source_.Error(line_, rest_.empty() ? "the file is cut off: " : "", "row ", i + 1,
                             " of ", count, " under ", name, " needs ", width, " values");
      }
      NUMSIM_RETURN_IF_ERROR(row(line_, words));
    }
    return absl::OkStatus();
  }

  absl::Status End() {
    return Next().empty() ? absl::OkStatus()
                          : source_.Error(line_, "there are more rows than the count above says");
  }

 private:
  Words Next() {
    Words words;
    while (words.empty() && !rest_.empty()) {
      const std::string_view line = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
      ++line_;
      words = absl::StrSplit(Absl(line), absl::ByAnyChar(" \t"), absl::SkipEmpty());
    }
    return words;
  }

  const Source& source_;
  std::string_view rest_;
  size_t line_ = 0;
};

// The collection's Rocketfuel files have no coordinates, and delays in milliseconds. In
// microseconds, no link of theirs would be longer than this allows: 40 km.
void WarnOfShortDelays(const Reading& reading, const Topology& topology) {
  constexpr double kLongestSuspectSeconds = 200e-6;
  double longest = 0;
  for (const Edge& edge : topology.edges) longest = std::max(longest, edge.delay_seconds);
  if (reading.topology().has_delay_unit() || longest == 0 || longest > kLongestSuspectSeconds ||
      std::ranges::any_of(topology.nodes,
                          [](const Node& node) { return !std::isnan(node.latitude); })) {
    return;
  }
  reading.Warn(0, "delays are read as microseconds, and the longest is only ", longest * 1e6,
               "; REPETITA's Rocketfuel files need problem.topology.delay_unit set to ms");
}

}  // namespace

absl::StatusOr<GraphFile> ReadRepetitaGraph(const Reading& reading) {
  if (Trim(reading.source.text).starts_with("DEMANDS")) {
    return reading.source.Error(
        0, "these are demands; run the .graph file with --set problem.demands.file=THIS_FILE");
  }
  GraphBuilder builder(reading);
  Blocks blocks(reading.source);
  NUMSIM_RETURN_IF_ERROR(blocks.Read("NODES", 3, [&](size_t line, const Words& w) {
    Vocabulary& titles = builder.node_titles();
    Attributes attributes = {titles.Make("label", w[0])};
    // Files without coordinates have zeros.
    if (w[1] != w[2]) {
      attributes.insert(attributes.end(),
                        {titles.Make("longitude", w[1]), titles.Make("latitude", w[2])});
    }
    return builder.AddNode(line, Cat(builder.graph().ids.size()), attributes);
  }));
  const char* capacity = reading.topology().has_capacity_unit() ? "bw" : "bw (kbit/s)";
  const char* delay = reading.topology().has_delay_unit() ? "delay" : "delay (us)";
  NUMSIM_RETURN_IF_ERROR(blocks.Read("EDGES", 6, [&](size_t line, const Words& w) {
    Vocabulary& titles = builder.edge_titles();
    return builder.AddEdge(
        line, w[1], w[2], Direction::kOneWay,
        {titles.Make("weight", w[3]), titles.Make(capacity, w[4]), titles.Make(delay, w[5])});
  }));
  NUMSIM_RETURN_IF_ERROR(blocks.End());
  WarnOfShortDelays(reading, builder.graph().topology);
  return builder.FinishFixed();
}

absl::StatusOr<DemandSeries> ReadRepetitaDemands(DemandBuilder& builder) {
  const Reading& reading = builder.reading();
  const size_t nodes = builder.nodes().graph().topology.nodes.size();
  Blocks blocks(reading.source);
  NUMSIM_RETURN_IF_ERROR(blocks.Read("DEMANDS", 4, [&](size_t line, const Words& w) {
    uint32_t from = 0;
    uint32_t to = 0;
    if (!absl::SimpleAtoi(w[1], &from) || !absl::SimpleAtoi(w[2], &to) ||
        std::max(from, to) >= nodes) {
      return reading.source.Error(line, "a demand's ends must be positions of nodes, from 0 below ",
                                  nodes);
    }
    return builder.Add(line, from, to, w[3], reading.demands().has_unit() ? "" : "kbit/s");
  }));
  NUMSIM_RETURN_IF_ERROR(blocks.End());
  return builder.Finish();
}

}  // namespace numsim
