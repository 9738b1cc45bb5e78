// Files of topologies and demands, told apart by their content.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/model/topology.h"
#include "numsim/scenario.pb.h"

namespace numsim {

struct Demand {
  uint32_t from;
  uint32_t to;
  double size;  // NaN if none is stated.
};

struct GraphFile {
  Topology topology;
  absl::flat_hash_map<std::string, uint32_t> ids;  // The file's own keys of its nodes.
  std::optional<std::vector<Demand>> demands;
  // SNDlib: bit/s per number, or NaN if the file states no unit.
  std::optional<double> unit;
};

enum class Syntax { kEmpty, kWebPage, kXml, kJson, kGml, kSndlib, kRepetita, kOther };

Syntax SyntaxOf(const Source& source);

// `options` gives the direction and the attributes' names. Names are made unique.
absl::StatusOr<GraphFile> ReadGraph(const Source& source, const pb::Topology& options,
                                    Warnings& warnings);

// The demands between the nodes of `graph`. An empty file has none.
absl::StatusOr<std::vector<Demand>> ReadDemands(const Source& source, const GraphFile& graph,
                                                Warnings& warnings);

// What follows is for the readers of the single formats.

class NodeFinder {
 public:
  explicit NodeFinder(const GraphFile& graph);
  // By name, or else by id.
  std::optional<uint32_t> Find(std::string_view name) const;
  absl::StatusOr<uint32_t> Need(std::string_view name, const Source& source, size_t line) const;

 private:
  const GraphFile& graph_;
  absl::flat_hash_map<std::string, uint32_t> names_;
};

struct Reading {
  const Source& source;
  const pb::Topology& options;
  Warnings& warnings;

  // A number that is not negative.
  absl::StatusOr<double> Quantity(size_t line, std::string_view what, std::string_view text,
                                  pb::Rule::Unit unit = pb::Rule::RATE) const;
};

absl::StatusOr<GraphFile> ReadXmlGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadGmlGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadNodeLinkGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadSndlibGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadRepetitaGraph(const Reading& reading);
absl::StatusOr<std::vector<Demand>> ReadRepetitaDemands(const Reading& reading, size_t nodes);
// kNotFound if the text has no fitting header.
absl::StatusOr<GraphFile> ReadCsvGraph(const Reading& reading);
absl::StatusOr<std::vector<Demand>> ReadCsvDemands(const Reading& reading, const NodeFinder& nodes);

}  // namespace numsim
