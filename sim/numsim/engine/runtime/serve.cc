#include "numsim/engine/runtime/serve.h"

#include <algorithm>

#include "numsim/agent/handover.h"
#include "numsim/base/resources.h"
#include "numsim/engine/partition/shard_check.h"
#include "numsim/engine/partition/terms_codec.h"
#include "numsim/engine/runtime/worker_runtime.h"
#include "numsim/engine/state/worker_state.h"
#include "numsim/model/slice.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

absl::Status ServeOne(const pb::SolveSetup& setup, const Outages& outages, Transport& transport,
                      std::span<const Method> methods, int threads) {
  const std::string& name = setup.scenario().algorithm().method();
  if (name == internal::Handover().name) methods = {&internal::Handover(), 1};
  const auto method = std::ranges::find(methods, name, &Method::name);
  if (method == methods.end()) {
    return absl::UnavailableError(
        Cat(transport.NameOf(transport.rank()), " has no method ", Quoted(name)));
  }
  transport.SetHeartbeatTimeout(setup.scenario().execution().heartbeat_timeout());
  pb::Shard shard;
  NUMSIM_RETURN_IF_ERROR(ReceiveControl(transport, 0, shard));
  if (!IsSound(setup, shard, transport.rank(), transport.size())) {
    return Malformed(transport, 0, "shard");
  }
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<FlowTerms> terms,
                          UnpackTerms(SpanOf(shard.terms()), setup.periods()));
  google::protobuf::RepeatedField<double>().Swap(shard.mutable_terms());
  std::vector<const FlowTerms*> flows;
  flows.reserve(terms.size());
  for (const FlowTerms& flow : terms) flows.push_back(&flow);
  SolveSummary unused;
  return RunProgram(*method, setup, outages, std::move(shard), std::move(flows), transport, threads,
                    {}, unused);
}

}  // namespace

absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads,
                   absl::FunctionRef<absl::Status(pb::SolveSetup&)> with_slice) {
  absl::Status status;
  Outages outages;
  while (status.ok()) {
    pb::SolveSetup setup;
    status = ReceiveControl(transport, 0, setup);
    if (setup.end()) return status;
    if (!setup.outages().empty()) outages = Outages(setup.outages());
    try {
      if (!status.ok()) break;
      status = setup.has_task() || setup.by_slices()
                   ? with_slice(setup)
                   : ServeOne(setup, outages, transport, methods, threads);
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
