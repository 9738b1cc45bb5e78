// How each process of a run with workers comes by its slice of the problem.
//
// Workers read their shares of a large generated or routed problem themselves, from the scenario
// and the files that the launcher sends. The launcher streams a large listed one to them, and deals
// out one that it has whole. BuildSlice then turns the shares into slices.
#pragma once

#include "numsim/control.pb.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/transport/transport.h"

namespace numsim {

// On the launcher. Sends the workers their order, and returns the scenario with its own slice.
// `read` is the scenario as the launcher has read it. Its lists are resolved into `resolved_file`
// as they go by, unless that is empty. Throws Disconnected.
absl::StatusOr<Scenario> DealSlices(const Scenario& read, const Path& resolved_file,
                                    Transport& transport);

// On a worker.
absl::StatusOr<Scenario> ReceiveSlice(const pb::RunOrder& order, Transport& transport);

// The launcher gets the whole problem and its solution, and the others nothing.
void GatherSlices(Problem& problem, Solution& solution);

}  // namespace numsim
