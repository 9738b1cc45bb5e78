// The readers of the single formats of topologies.
#pragma once

#include "numsim/formats/graph/demand_builder.h"
#include "numsim/formats/graph/graph_builder.h"
#include "numsim/formats/syntax/xml.h"
#include "numsim/formats/table/sheet.h"

namespace numsim {

absl::StatusOr<GraphFile> ReadGraphMl(const Reading& reading, const XmlFile& xml);
absl::StatusOr<GraphFile> ReadTotemGraph(const Reading& reading, const XmlFile& xml);
absl::StatusOr<GraphFile> ReadSndlibXml(const Reading& reading, const XmlFile& xml);
absl::StatusOr<GraphFile> ReadSndlibGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadGmlGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadJsonGraph(const Reading& reading, const Item& written);
absl::StatusOr<GraphFile> ReadDotGraph(const Reading& reading);
absl::StatusOr<GraphFile> ReadRepetitaGraph(const Reading& reading);
absl::StatusOr<DemandSeries> ReadRepetitaDemands(DemandBuilder& builder);

// A list of edges or a matrix of capacities, as text. kNotFound if it is neither.
absl::StatusOr<GraphFile> ReadGraphTable(const Reading& reading);
// The same for a sheet whose header has the edges' ends.
absl::StatusOr<GraphFile> ReadEdgeList(const Reading& reading, Sheet& sheet);
// kNotFound unless the text is a square matrix.
absl::StatusOr<GraphFile> ReadCapacityMatrix(const Reading& reading);

// Whether the scenario takes its demands from the topology's file, if that has any.
inline bool WantsOwnDemands(const pb::Demands& spec) {
  return !spec.has_file() && !spec.has_text() && spec.files().empty() && !spec.has_model() &&
         !spec.has_pairs();
}

}  // namespace numsim
