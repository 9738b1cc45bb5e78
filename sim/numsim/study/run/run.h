// One run, from the launcher's side: it opens the folder, starts the workers, takes part in the run
// as they do, and begins again if one is lost.
#pragma once

#include "numsim/formats/scenario/scenario.h"
#include "numsim/study/run/loading.h"
#include "numsim/study/run/run_context.h"

namespace numsim {

// Bad input is an error, and leaves no folder. A run that fails has that status in its result; if
// even the result cannot be written, that is an error too. The scenario is left with the settings
// that were used, and with the launcher's slice of the problem that the solution is of.
absl::StatusOr<RunRecord> Run(Scenario& scenario, WorkerPool& workers, const RunContext& options);

}  // namespace numsim
