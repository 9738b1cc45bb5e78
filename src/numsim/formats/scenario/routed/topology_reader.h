// The graph of a scenario: written out, read from a file, or generated.
#pragma once

#include "numsim/formats/scenario/inputs.h"
#include "numsim/formats/topology/graph_file.h"
#include "numsim/model/generate/shapes.h"

namespace numsim {

// `graph` takes the nodes' ids and the file's own demands, and `shape` the edges. A file's name in
// `spec` is changed to that of its copy.
absl::Status ReadTopology(pb::Problem& spec, const Spot& spot, Inputs& inputs, ReadContext& context,
                          GraphFile& graph, Shape& shape);

}  // namespace numsim
