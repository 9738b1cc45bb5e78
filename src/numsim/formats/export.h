// A scenario as JSON with every link and flow listed.
#pragma once

#include "numsim/formats/output_file.h"
#include "numsim/formats/scenario.h"

namespace numsim {

// It has no file references, and so no warm start.
absl::Status Export(const Scenario& scenario, OutputFile& out);

}  // namespace numsim
