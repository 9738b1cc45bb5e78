// The steps of a check, in order. Certifier describes them.
#pragma once

#include "numsim/agent/agent_set.h"
#include "numsim/agent/certificate/agent_terms.h"

namespace numsim::internal {

struct CertificateSteps {
  explicit CertificateSteps(MethodContext& its_context)
      : context(its_context), delay(context.traits().delay), flows(context), links(context) {}

  void Open() {
    links.Step<&LinkCertificateTerms::Open>();
    flows.Step<&FlowCertificateTerms::Open>();
    if (!delay) return;
    flows.Step<&FlowCertificateTerms::SendDelay>();
    links.Step<&LinkCertificateTerms::LearnDelay>();
  }

  void SendRates() { flows.Step<&FlowCertificateTerms::SendRates>(); }
  void AttestLinks() { links.Step<&LinkCertificateTerms::Attest>(); }

  void AttestFlows() {
    flows.Step<&FlowCertificateTerms::Attest>();
    if (!delay) return;
    SendRates();
    links.Step<&LinkCertificateTerms::AttestDelay>();
  }

  // After AttestFlows: one more round, for each flow's own part of the gap.
  void ProveFlows() {
    SendRates();
    links.Step<&LinkCertificateTerms::SendCharge>();
    flows.Step<&FlowCertificateTerms::Prove>();
    context.Discard<Charge>(kLinks);
  }

  // Replaces the estimates by the point at which no flow sends.
  void Idle() {
    flows.Step<&FlowCertificateTerms::Idle>();
    links.Step<&LinkCertificateTerms::Idle>();
  }

  MethodContext& context;
  bool delay;
  AgentSet<FlowCertificateTerms> flows;
  AgentSet<LinkCertificateTerms> links;
};

}  // namespace numsim::internal
