// The ways in which programs write a graph as JSON, brought to one.
#pragma once

#include "numsim/formats/graph/reading.h"
#include "numsim/formats/syntax/document.h"

namespace numsim {

// NetworkX writes a node that is a tuple as a list, and d3 may put the node itself at an end.
std::string IdInJson(const Item& id);

// The graph as a map with a list of "nodes", each with an "id", and a list of "edges" or "links",
// each with a "source" and a "target", and with all attributes beside those. It takes the JSON of
// Gephi and graphology, Cytoscape, the JSON Graph Format, NetJSON, and NetworkX's adjacency lists.
// What it does not recognise stays as it is. New items belong to `document`.
absl::StatusOr<Item> AsNodeLink(const Reading& reading, const Item& root, Document& document);

}  // namespace numsim
