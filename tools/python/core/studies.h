// What the commands `run`, `sweep`, `trace` and `report` do, for Python. Paths and assignments are
// bytes. `own` is a list of numsim.Method.
#pragma once

#include <string>
#include <vector>

#include "core/call.h"

namespace numsim::python {

// `text`, unless it is empty, stands in place of the file. Returns the folder that has the results.
// With `report`, the run writes one if the command would.
py::bytes RunStudy(const std::string& file, const std::string& text,
                   const std::vector<std::string>& assignments, const std::string& out, bool report,
                   const py::list& own);

// Likewise. Returns the path of sweep.csv.
py::bytes SweepStudy(const std::string& file, const std::string& text,
                     const std::vector<std::string>& assignments,
                     const std::vector<std::string>& vary, const std::string& out, bool report,
                     bool warm, bool failures, int jobs, const py::list& own);

// The folder that holds a finished run's files, and the names of its tables.
py::tuple OpenRun(const std::string& folder);

// Writes the messages as CSV. Returns what the user should be warned of.
py::list WriteTrace(const std::string& folder, const std::vector<std::string>& agents,
                    const std::string& rounds, const std::vector<std::string>& types,
                    const std::string& file, const py::list& own);

// The agents on the critical path, the worst first: each is a name and its seconds by cause.
// Then the warnings.
py::tuple CriticalAgents(const std::string& folder, const py::list& own);

py::str ReportPage(const std::string& folder, const py::list& own);
void WriteReport(const std::string& folder, const std::string& page, const py::list& own);

// The header of each table, by the name of its file.
py::dict TableHeaders();

}  // namespace numsim::python
