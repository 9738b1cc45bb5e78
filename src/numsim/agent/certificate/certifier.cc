#include "numsim/agent/certificate/certifier.h"

#include <utility>

#include "numsim/agent/certificate/agent_terms.h"

namespace numsim {

struct Certifier::Terms {
  explicit Terms(MethodContext& context) : flows(context), links(context) {}
  AgentSet<FlowCertificateTerms> flows;
  AgentSet<LinkCertificateTerms> links;
};

Certifier::Certifier(MethodContext& context)
    : runtime_(internal::Runtime::Of(context)), termination_(context) {
  Open();
}

Certifier::~Certifier() = default;

void Certifier::Open() {
  terms_ = std::make_unique<Terms>(runtime_);
  terms_->links.Step<&LinkCertificateTerms::Open>();
  terms_->flows.Step<&FlowCertificateTerms::Open>();
  if (!runtime_.traits().delay) return;
  terms_->flows.Step<&FlowCertificateTerms::SendDelay>();
  terms_->links.Step<&LinkCertificateTerms::LearnDelay>();
}

bool Certifier::Check() {
  if (std::exchange(changes_, runtime_.changes()) != runtime_.changes()) Open();
  terms_->flows.Step<&FlowCertificateTerms::SendRates>();
  Attest();
  return Judge(runtime_.options().asynchronous() ? 1 : 2);
}

void Certifier::Attest() { terms_->links.Step<&LinkCertificateTerms::Attest>(); }

bool Certifier::Judge(int64_t rounds_needed) {
  terms_->flows.Step<&FlowCertificateTerms::Attest>();
  if (runtime_.traits().delay) {
    terms_->flows.Step<&FlowCertificateTerms::SendRates>();
    terms_->links.Step<&LinkCertificateTerms::AttestDelay>();
  }
  return termination_.Judge(rounds_needed);
}

}  // namespace numsim
