// Gay, Schaus and Vissicchio, "REPETITA: Repeatable Experiments for Performance Evaluation of
// Traffic-Engineering Algorithms". Rates are in kbit/s and delays in microseconds.

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/graph/graph_builder.h"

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

}  // namespace

absl::StatusOr<GraphFile> ReadRepetitaGraph(const Reading& reading) {
  if (Trim(reading.source.text).starts_with("DEMANDS")) {
    return reading.source.Error(
        0, "these are demands; run the .graph file with --set problem.demands.file=THIS_FILE");
  }
  GraphBuilder builder(reading);
  Blocks blocks(reading.source);
  NUMSIM_RETURN_IF_ERROR(blocks.Read("NODES", 3, [&](size_t line, const Words& w) {
    Attributes attributes = {{Title("label"), w[0]}};
    // Files without coordinates have zeros.
    if (w[1] != w[2])
      attributes.insert(attributes.end(), {{Title("longitude"), w[1]}, {Title("latitude"), w[2]}});
    return builder.AddNode(line, Cat(builder.graph().ids.size()), attributes);
  }));
  NUMSIM_RETURN_IF_ERROR(blocks.Read("EDGES", 6, [&](size_t line, const Words& w) {
    return builder.AddEdge(
        line, w[1], w[2], true,
        {{Title("weight"), w[3]}, {Title("bw (kbit/s)"), w[4]}, {Title("delay (us)"), w[5]}});
  }));
  NUMSIM_RETURN_IF_ERROR(blocks.End());
  return builder.Finish();
}

absl::StatusOr<std::vector<Demand>> ReadRepetitaDemands(const Reading& reading, size_t nodes) {
  std::vector<Demand> demands;
  Blocks blocks(reading.source);
  NUMSIM_RETURN_IF_ERROR(blocks.Read("DEMANDS", 4, [&](size_t line, const Words& w) {
    Demand& demand = demands.emplace_back();
    if (!absl::SimpleAtoi(w[1], &demand.from) || !absl::SimpleAtoi(w[2], &demand.to) ||
        std::max(demand.from, demand.to) >= nodes) {
      return reading.source.Error(line, "a demand's ends must be positions of nodes, from 0 below ",
                                  nodes);
    }
    NUMSIM_ASSIGN_OR_RETURN(demand.size, reading.Quantity(line, "the demand", w[3] + " kbit/s"));
    return absl::OkStatus();
  }));
  NUMSIM_RETURN_IF_ERROR(blocks.End());
  return demands;
}

}  // namespace numsim
