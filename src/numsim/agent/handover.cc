#include "numsim/agent/handover.h"

#include "numsim/model/priorities.h"

namespace numsim::internal {
namespace {

class ServedFlow {
 public:
  using Spec = PathSpec;

  explicit ServedFlow(const PathSpec& path) : rate_(path.warm_rate) {}

  void Send(Outbox<Rate> out) const { out.Send({rate_}); }

 private:
  double rate_;
};

class ServingLink {
 public:
  using Spec = LinkSpec;

  explicit ServingLink(const LinkSpec& link) : left_(link.capacity) {}

  void Subtract(Inbox<Rate> in, Estimate left) {
    for (const Rate flow : in) left_.Take(flow.rate);
    left.value = left_.value();
  }

 private:
  CapacityLeft left_;
};

void RunHandover(MethodContext& context) {
  AgentSet<ServedFlow> flows(context);
  AgentSet<ServingLink> links(context);
  flows.Step<&ServedFlow::Send>();
  links.Step<&ServingLink::Subtract>();
  Runtime::Of(context).Conclude(true, true);
}

}  // namespace

const Method& Handover() {
  static const Method method = {.name = "(handover)", .run = RunHandover};
  return method;
}

}  // namespace numsim::internal
