// A scenario with every link and flow listed.
#pragma once

#include "numsim/formats/io/output_file.h"
#include "numsim/formats/scenario/scenario.h"

namespace numsim {

// It has no file references, and so no warm start.
pb::Scenario Listed(const Scenario& scenario);

// The same, written without holding it whole.
absl::Status Export(const Scenario& scenario, OutputFile& out);

// The scenario's warnings, and what the listing leaves out.
Warnings ExportWarnings(const Scenario& scenario);

}  // namespace numsim
