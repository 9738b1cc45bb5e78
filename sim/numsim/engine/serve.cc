#include "numsim/engine/serve.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/engine/local_stage.h"
#include "numsim/engine/shard_check.h"
#include "numsim/engine/site.h"
#include "numsim/engine/terms_codec.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

absl::Status ServeOne(const pb::Briefing& briefing, const Outages& outages, Transport& transport,
                      std::span<const Method> methods, int threads) {
  const std::string& name = briefing.scenario().algorithm().method();
  const auto method = std::ranges::find(methods, name, &Method::name);
  if (method == methods.end()) {
    return absl::UnavailableError(
        Cat(transport.NameOf(transport.rank()), " has no method ", Quoted(name)));
  }
  transport.SetHeartbeatTimeout(briefing.scenario().execution().heartbeat_timeout());
  pb::Shard shard;
  NUMSIM_RETURN_IF_ERROR(ReceiveControl(transport, 0, shard));
  if (!IsSound(briefing, shard, transport.rank(), transport.size())) {
    return Malformed(transport, 0, "shard");
  }
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<FlowTerms> terms,
                          UnpackTerms(SpanOf(shard.terms()), briefing.periods()));
  google::protobuf::RepeatedField<double>().Swap(shard.mutable_terms());
  std::vector<const FlowTerms*> flows;
  flows.reserve(terms.size());
  for (const FlowTerms& flow : terms) flows.push_back(&flow);
  Curtain unused;
  return Perform(*method, briefing, outages, std::move(shard), std::move(flows), transport, threads,
                 {}, unused);
}

}  // namespace

absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads) {
  absl::Status status;
  Outages outages;
  while (status.ok()) {
    pb::Briefing briefing;
    status = ReceiveControl(transport, 0, briefing);
    if (briefing.dismiss()) return status;
    if (!briefing.outages().empty()) outages = Outages(briefing.outages());
    try {
      if (status.ok()) status = ServeOne(briefing, outages, transport, methods, threads);
    } catch (const std::bad_alloc& error) {
      status = absl::ResourceExhaustedError(
          Cat(transport.NameOf(transport.rank()), " ran ", Describe(error)));
    }
  }
  transport.Abort(status);
  return status;
}

}  // namespace numsim
