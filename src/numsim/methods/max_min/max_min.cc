#include "numsim/methods/max_min/max_min.h"

#include "numsim/methods/max_min/flow.h"
#include "numsim/methods/max_min/link.h"

namespace numsim::max_min {
namespace {

class Coordinator {
 public:
  explicit Coordinator(internal::StopRule& stop) : stop_(stop) {}

  Verdict Decide(const BottleneckProof& all, RunStatus& run_status) {
    return stop_.Decide(CertificateOf(all), run_status);
  }

 private:
  internal::StopRule& stop_;
};

}  // namespace

void Run(MethodContext& context) {
  // One for the levels, and one for their check.
  constexpr int64_t kRoundsToCheck = 2;
  context.notes().rule = "max-min";
  AgentSet<Flow> flows(context);
  AgentSet<Link> links(context);
  TerminationCheck termination(context);
  CoordinatorHandle<Coordinator> coordinator(context, termination.rule());
  links.Step<&Link::Open>();
  flows.Step<&Flow::Open>();
  flows.ShowEstimates();
  links.ShowEstimates();
  while (true) {
    flows.Step<&Flow::Bid>();
    links.Step<&Link::Update>();
    if (!termination.Due(1)) continue;
    flows.Step<&Flow::SendStanding>();
    links.Step<&Link::Attest>();
    flows.Step<&Flow::Prove>();
    if (!termination.Obey(coordinator.Consult<&Coordinator::Decide>(), kRoundsToCheck)) return;
  }
}

}  // namespace numsim::max_min
