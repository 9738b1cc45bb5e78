#include "numsim/agent/certifier.h"

#include <utility>

#include "numsim/agent/witness.h"

namespace numsim {

struct Certifier::Witnesses {
  explicit Witnesses(Stage& stage) : flows(stage), links(stage) {}
  Team<FlowWitness> flows;
  Team<LinkWitness> links;
};

Certifier::Certifier(Stage& stage) : stage_(internal::Backstage::Of(stage)), jury_(stage) {
  Open();
}

Certifier::~Certifier() = default;

void Certifier::Open() {
  witnesses_ = std::make_unique<Witnesses>(stage_);
  witnesses_->links.Step<&LinkWitness::Open>();
  witnesses_->flows.Step<&FlowWitness::Open>();
  if (!stage_.traits().delay) return;
  witnesses_->flows.Step<&FlowWitness::SendDelay>();
  witnesses_->links.Step<&LinkWitness::LearnDelay>();
}

bool Certifier::Check() {
  if (std::exchange(changes_, stage_.changes()) != stage_.changes()) Open();
  witnesses_->flows.Step<&FlowWitness::SendRates>();
  Attest();
  return Judge(stage_.options().asynchronous() ? 1 : 2);
}

void Certifier::Attest() { witnesses_->links.Step<&LinkWitness::Attest>(); }

bool Certifier::Judge(int64_t rounds_needed) {
  witnesses_->flows.Step<&FlowWitness::Attest>();
  if (stage_.traits().delay) {
    witnesses_->flows.Step<&FlowWitness::SendRates>();
    witnesses_->links.Step<&LinkWitness::AttestDelay>();
  }
  return jury_.Judge(rounds_needed);
}

}  // namespace numsim
