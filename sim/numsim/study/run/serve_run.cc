#include "numsim/study/run/serve_run.h"

#include "numsim/base/resources.h"
#include "numsim/study/run/slice_run.h"
#include "numsim/study/slices/slice_dealer.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

absl::Status Obey(const pb::RunOrder& order, Transport& transport, const RunContext& context) {
  transport.SetHeartbeatTimeout(order.settings().execution().heartbeat_timeout());
  Supervisor supervisor;
  supervisor.StopNothingMore();
  // Routing may take long, and the run may end meanwhile.
  supervisor.SetWatch([&] {
    if (absl::Status status = transport.status(); !status.ok()) throw Disconnected{status};
  });
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, ReceiveSlice(order, transport));
  supervisor.SetWatch(nullptr);
  RunFiles no_files(context);
  RunLog log;
  return SliceRun(scenario, transport, supervisor, context, no_files, log).Run({}).status();
}

}  // namespace

absl::Status ServeRun(Transport& transport, std::span<const Method> methods, int threads) {
  absl::Status status;
  for (pb::RunOrder order; status.ok() && (status = ReceiveControl(transport, 0, order)).ok();) {
    if (order.end()) return status;
    try {
      status = Obey(order, transport, {.methods = methods, .threads = threads});
    } catch (const Disconnected& lost) {
      status = lost.status;
    } catch (const std::bad_alloc& error) {
      status = absl::ResourceExhaustedError(
          Cat(transport.NameOf(transport.rank()), " ran ", Describe(error)));
    }
  }
  transport.Abort(status);
  return status;
}

}  // namespace numsim
