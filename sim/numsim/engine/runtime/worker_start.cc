#include "numsim/engine/runtime/worker_start.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/base/status.h"

namespace numsim {

int ThreadsFor(const pb::SolveSetup& setup, const pb::Shard& shard, const Transport& transport) {
  // A thread repays its wake-ups once it has this many ports.
  constexpr int kPortsPerThread = 100'000;
  const pb::Execution& execution = setup.scenario().execution();
  if (execution.has_threads()) return execution.threads();
  // Only a worker that was started by hand is taken to have its host to itself.
  const int sharing = execution.has_listen() ? 1 : transport.size() - transport.first_worker();
  return std::clamp(shard.flows().source_size() / kPortsPerThread, 1,
                    std::max(1, AvailableCores() / sharing));
}

absl::Status AwaitEveryone(Transport& transport) {
  if (transport.rank() != 0) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(0, Transport::kControl, ""));
    return transport.Receive(0, Transport::kControl).status();
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Receive(rank, Transport::kControl).status());
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(rank, Transport::kControl, ""));
  }
  return absl::OkStatus();
}

}  // namespace numsim
