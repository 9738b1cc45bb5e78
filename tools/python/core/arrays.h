// numsim.solve: a problem from arrays, and its answer as arrays.
#pragma once

#include <pybind11/numpy.h>

#include <string>
#include <vector>

#include "core/call.h"

namespace numsim::python {

template <typename T>
using Array = py::array_t<T, py::array::c_style>;

// Flow f crosses links[starts[f]] up to links[starts[f + 1]]. `alpha` is 0 for linear utilities,
// and infinite for max-min fairness. Returns the rates, the prices, the loads, and result.json.
py::tuple SolveArrays(const Array<int64_t>& starts, const Array<int64_t>& links,
                      const Array<double>& capacities, const Array<double>& weights,
                      const Array<double>& max_rates, double alpha,
                      const std::vector<std::string>& assignments);

}  // namespace numsim::python
