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

void RunInLockStep(MethodContext& context) {
  // One for the levels, and one for their check.
  constexpr int64_t kRoundsToCheck = 2;
  AgentSet<Flow> flows(context);
  AgentSet<Link> links(context);
  TerminationCheck termination(context);
  CoordinatorHandle<Coordinator> coordinator(context, termination.rule());
  links.Step<&Link::Start>();
  flows.Step<&Flow::Open>();
  flows.ShowEstimates();
  links.ShowEstimates();
  while (true) {
    flows.Step<&Flow::Bid>();
    links.Step<&Link::Update>();
    if (!termination.Due(1)) continue;
    flows.Step<&Flow::BeginCheck>();
    links.Step<&Link::Attest>();
    flows.Step<&Flow::Prove>();
    if (!termination.Obey(coordinator.Consult<&Coordinator::Decide>(), kRoundsToCheck)) return;
  }
}

void RunOnTimers(MethodContext& context) {
  AgentSet<Flow> flows(context);
  AgentSet<Link> links(context);
  SnapshotCertifier certifier(context);
  do {
    flows.Tick<&Flow::Tick>();
    links.Tick<&Link::Tick>();
  } while (certifier.Continue(flows, links));
}

}  // namespace

void Run(MethodContext& context) {
  context.notes().rule = "max-min";
  context.options().asynchronous() ? RunOnTimers(context) : RunInLockStep(context);
}

}  // namespace numsim::max_min
