#include "numsim/agent/certificate/certifier.h"

#include "numsim/agent/certificate/certificate_steps.h"

namespace numsim {

Certifier::Certifier(MethodContext& context)
    : termination_(context, {[this] { steps_->ProveFlows(); },
                             [this] {
                               steps_->Idle();
                               steps_->SendRates();
                               Attest();
                               Report();
                             }}),
      steps_(std::make_unique<internal::CertificateSteps>(context)) {
  if (context.options().asynchronous()) snapshots_.emplace(context);
  steps_->Open();
}

Certifier::~Certifier() = default;

bool Certifier::Check() {
  steps_->SendRates();
  Attest();
  return Judge(2);
}

void Certifier::Attest() { steps_->AttestLinks(); }

void Certifier::Report() { steps_->AttestFlows(); }

bool Certifier::Judge(int64_t rounds_needed) {
  Report();
  return termination_.Judge(rounds_needed);
}

}  // namespace numsim
