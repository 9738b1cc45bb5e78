// Files of topologies and demands, told apart by their content.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "numsim/formats/graph/node_names.h"

namespace numsim {

enum class Syntax {
  kEmpty,
  kWebPage,
  kWorkbook,
  kXml,
  kJson,
  kGml,
  kDot,
  kSndlib,
  kRepetita,
  kOther
};

Syntax SyntaxOf(const Source& source);

// Names are made unique.
absl::StatusOr<GraphFile> ReadGraph(const Reading& reading);

// The demands between these nodes. An empty file has none. `order` is the scenario's order of the
// nodes in a matrix, or empty.
absl::StatusOr<DemandSeries> ReadDemands(const Reading& reading, const NodeFinder& nodes,
                                         std::span<const uint32_t> order = {});

// The positions of the source and the target, if a list of demands with these titles has both.
std::optional<std::array<size_t, 2>> EndsInHeader(const std::vector<std::string>& titles);

}  // namespace numsim
