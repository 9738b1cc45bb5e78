// numsim.from_networkx: the reading of a graph's attributes, and of the titles of its demands.
#pragma once

#include <string>
#include <vector>

#include "core/call.h"

namespace numsim::python {

// Reads node-link JSON as the command does a file. Returns `problem.topology` as JSON, with the
// nodes and edges written out, and the warnings. An empty attribute or unit leaves the choice to
// the reader.
py::tuple WrittenTopology(const std::string& json, const std::string& capacity_attribute,
                          const std::string& weight_attribute, const std::string& capacity_unit,
                          const std::string& delay_unit);

// The positions of the source and the target among a table's titles, or None.
py::object EndsAmong(const std::vector<std::string>& titles);

}  // namespace numsim::python
