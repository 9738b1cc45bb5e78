// Reading a file's bytes as a topology or as demands, with the outcome as short text.
#pragma once

#include <string>

#include "google/protobuf/text_format.h"
#include "numsim/formats/io/decode.h"
#include "numsim/formats/scenario/routed/traffic.h"
#include "numsim/formats/topology/graph_file.h"
#include "support.h"

namespace numsim {

inline std::string SampleFile(const std::string& name) {
  return *ReadFile(NUMSIM_SAMPLES "/" + name);
}

// `keys` are those of the problem, in protobuf's text format.
class Reader {
 public:
  explicit Reader(const std::string& keys = "") {
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(keys, &spec_));
  }

  absl::StatusOr<GraphFile> Graph(const std::string& bytes) {
    NUMSIM_ASSIGN_OR_RETURN(const Source source, Decode("file", bytes, warnings_));
    return ReadGraph({source, context_});
  }

  // Each link with its Gbit/s, or the error.
  std::string Links(const std::string& bytes) {
    const absl::StatusOr<GraphFile> graph = Graph(bytes);
    if (!graph.ok()) return std::string(graph.status().message());
    std::string text;
    for (const Edge& link : LinksOf(graph->topology, std::nullopt, warnings_)) {
      text += Cat(graph->topology.nodes[link.from].name, graph->topology.nodes[link.to].name, "=",
                  Number(link.capacity / 1e9), " ");
    }
    return text;
  }

  // Each pair with its Gbit/s in each period, or the error.
  std::string Demands(const std::string& bytes,
                      const std::string& topology = SampleFile("line.csv")) {
    const GraphFile graph = *Reader().Graph(topology);
    const Source source = *Decode("file", bytes, warnings_);
    const absl::StatusOr<DemandSeries> series = ReadDemands({source, context_}, NodeFinder(graph));
    if (!series.ok()) return std::string(series.status().message());
    const Traffic traffic = TrafficOf(*series, warnings_);
    std::string text;
    for (size_t next = 0; const auto& [from, to] : traffic.pairs) {
      text += graph.topology.nodes[from].name + graph.topology.nodes[to].name;
      for (size_t period = 0; period < traffic.columns; ++period) {
        text += Cat(period == 0 ? "=" : ",", Number(traffic.sizes[next++] / 1e9));
      }
      text += " ";
    }
    return text;
  }

  const Warnings& warnings() const { return warnings_; }

 private:
  pb::Problem spec_;
  Warnings warnings_;
  ReadContext context_ = {spec_, warnings_};
};

// What every sample holds.
inline constexpr const char* kLine = "AB=10 BA=10 BC=2.5 CB=2.5 ";
inline constexpr const char* kDemands = "AC=3 BA=1.5 ";

}  // namespace numsim
