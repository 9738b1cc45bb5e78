// Methods whose agents are Python objects, on the event-driven API.
#pragma once

#include <vector>

#include "core/call.h"
#include "numsim/agent/method.h"

namespace numsim::python {

// The built-in methods, and one for each numsim.Method in `own`. An agent's exception goes to
// `call`. Both must outlive the result.
std::vector<Method> MethodsWith(const py::list& own, Call& call);

}  // namespace numsim::python
