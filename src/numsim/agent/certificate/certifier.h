// Gives any method feasible rates, a certified gap and its stop, by messages.
//
// A check takes one round and one trip. Flows send their estimated rates. Each link answers with
// its price and its overload, load / capacity. Each flow divides its rate by the worst overload on
// its route, which makes the rates feasible. Every agent then reports its terms of the utility and
// of the dual bound (model/certificate.h), and the coordinator compares the two sums. If the gap
// holds, the feasible rates go round once more, so that each flow can prove its own part of it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "numsim/agent/agent_set.h"
#include "numsim/agent/certificate/snapshot_certifier.h"
#include "numsim/agent/certificate/termination_check.h"

namespace numsim {
namespace internal {
struct CertificateSteps;
}  // namespace internal

class Certifier {
 public:
  // The links send their Opening, which the method's flows may read too. If any flow minds delay,
  // the flows then send their DelayWeight.
  explicit Certifier(MethodContext& context);
  ~Certifier();

  // Call once per round; returns whether the run goes on. When a check is due, the agents take
  // their `WriteEstimate` step, which fills an Estimate or FlowEstimate, and spend one round to
  // certify it. In an asynchronous run it is SnapshotCertifier::Continue.
  template <typename Flow, typename Link>
  bool Continue(AgentSet<Flow>& flows, AgentSet<Link>& links) {
    if (snapshots_) return snapshots_->Continue(flows, links);
    flows.ShowEstimates();
    links.ShowEstimates();
    if (!termination_.Due(1)) return true;
    flows.template Step<internal::EstimateStepOf<Flow>()>();
    links.template Step<internal::EstimateStepOf<Link>()>();
    return Check();
  }

  // For a method whose own round carries the check. Once the flows have sent their estimated rates
  // as Rate and the links have written their estimates, Attest has the links send a Quote, and
  // Judge asks for the verdict, as TerminationCheck::Judge does.
  void Attest();
  bool Judge(int64_t rounds_needed);

  // In place of Judge, for a coordinator that adds the verdict to its own order. Report has the
  // flows report; then come the method's trip, and TerminationCheck::Obey.
  void Report();
  TerminationCheck& termination() { return termination_; }

 private:
  bool Check();

  TerminationCheck termination_;
  std::unique_ptr<internal::CertificateSteps> steps_;
  std::optional<SnapshotCertifier> snapshots_;
};

}  // namespace numsim
