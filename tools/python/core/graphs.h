// numsim.from_networkx: the reading of a graph's attributes.
#pragma once

#include <string>

#include "core/call.h"

namespace numsim::python {

// Reads node-link JSON as the command does a file. Returns `problem.topology` as JSON, with the
// nodes and edges written out, and the warnings. An empty attribute leaves the choice to the
// reader.
py::tuple WrittenTopology(const std::string& json, const std::string& capacity_attribute,
                          const std::string& weight_attribute);

}  // namespace numsim::python
