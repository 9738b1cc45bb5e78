// numsim._core, which the package's Python code calls. numsim/_core.pyi has its types.

#include <pybind11/stl.h>

#include "core/agent_context.h"
#include "core/arrays.h"
#include "core/graphs.h"
#include "core/studies.h"
#include "numsim/base/version.h"
#include "numsim/launch/worker_pool.h"
#include "numsim/trace/critical_path.h"

PYBIND11_MODULE(_core, module) {
  using namespace numsim::python;
  module.attr("VERSION") = numsim::Version();
  module.attr("HEADERS") = TableHeaders();
  module.attr("CAUSES") = numsim::kCauseNames;
  module.def("set_worker_program", [](const std::string& path) { numsim::WorkerProgram() = path; });
  module.def("end_all_calls", &EndAllCalls);
  module.def("forget_calls_after_fork", &ForgetCallsAfterFork);
  module.def("run", &RunStudy);
  module.def("sweep", &SweepStudy);
  module.def("open_run", &OpenRun);
  module.def("write_trace", &WriteTrace);
  module.def("critical_agents", &CriticalAgents);
  module.def("report_page", &ReportPage);
  module.def("write_report", &WriteReport);
  module.def("solve", &SolveArrays);
  module.def("written_topology", &WrittenTopology);
  module.def("find_ends", &EndsAmong);
  AgentContext::Bind(module);
}
