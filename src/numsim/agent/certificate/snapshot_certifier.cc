#include "numsim/agent/certificate/snapshot_certifier.h"

#include <algorithm>
#include <memory>

#include "numsim/agent/certificate/bottleneck_terms.h"
#include "numsim/agent/certificate/certificate_steps.h"

namespace numsim {
namespace {

// A check is eleven messages long, and under loss each waits for the unluckiest of its wave. So the
// first may take this many times algorithm.timeout.
constexpr double kFirstPatience = 4;
// A later one may take this many times as long as the last that succeeded.
constexpr double kPatiencePerDuration = 3;

}  // namespace

SnapshotCertifier::SnapshotCertifier(MethodContext& context)
    : runtime_(internal::Runtime::Of(context)) {}

bool SnapshotCertifier::Advance() {
  if (!runtime_.alive()) return false;
  internal::BackgroundCheck& check = runtime_.background_check();
  const bool at_limit = check.MustEnd();
  const int64_t due = round_of_announcement_ +
                      internal::RoundsBetweenChecks(runtime_.options(), round_of_announcement_, 0);
  const bool free = check.now() >= free_at_;
  // At a limit the agents stop, and one more check certifies what they have.
  const bool wanted = at_limit ? free || !given_up_
                               : free && check.now() >= rest_until_ && runtime_.rounds() >= due;
  if (wanted && steps_ == nullptr && stop_at_ == kInfinity && check.coordinator_up()) Announce();
  if (steps_ != nullptr && (at_limit || check.heard())) Certify();
  const bool last = at_limit || check.now() >= stop_at_;
  if (at_limit && events_at_verdict_ != check.events()) runtime_.KeepUnchecked();
  runtime_.Conclude(false, last);
  return runtime_.alive() && !last;
}

SnapshotCertifier::Steps SnapshotCertifier::StepsForGap() {
  return [this, steps = std::make_shared<internal::CertificateSteps>(runtime_)] {
    steps->Open();
    if (idle_) steps->Idle();
    steps->SendRates();
    steps->AttestLinks();
    steps->links.Step<&LinkCertificateTerms::TellNews>();
    steps->AttestFlows();
    steps->flows.Step<&FlowCertificateTerms::TellNews>();
    if (ProvesFlows(runtime_.options())) steps->ProveFlows();
    return coordinator_->Consult<&internal::StopRule::DecideOnSnapshot>();
  };
}

SnapshotCertifier::Steps SnapshotCertifier::StepsForBottlenecks() {
  using Flow = FlowBottleneckTerms;
  using Link = LinkBottleneckTerms;
  return [this, flows = std::make_shared<AgentSet<Flow>>(runtime_),
          links = std::make_shared<AgentSet<Link>>(runtime_)] {
    links->Step<&Link::Open>();
    flows->Step<&Flow::Open>();
    flows->Step<&Flow::SendRate>();
    links->Step<&Link::SendOverload>();
    flows->Step<&Flow::SendStanding<LinkOverload>>();
    links->Step<&Link::Attest>();
    links->Step<&Link::TellNews>();
    flows->Step<&Flow::Prove>();
    flows->Step<&Flow::TellNews>();
    return coordinator_->Consult<&internal::StopRule::DecideOnBottlenecks>();
  };
}

void SnapshotCertifier::Announce() {
  const bool max_min = runtime_.traits().max_min;
  internal::BackgroundCheck& check = runtime_.background_check();
  if (!coordinator_ || coordinator_crashes_ != check.coordinator_crashes()) {
    coordinator_.emplace(runtime_, runtime_, !max_min);
    coordinator_crashes_ = check.coordinator_crashes();
    patience_ = kFirstPatience * runtime_.options().timeout();
  }
  round_of_announcement_ = runtime_.rounds();
  events_at_announcement_ = check.events();
  announced_at_ = std::max(check.now(), free_at_);
  steps_ = max_min ? StepsForBottlenecks() : StepsForGap();
  check.Announce({static_cast<double>(++checks_), announced_at_ + patience_, idle_ ? 1.0 : 0.0},
                 announced_at_);
}

void SnapshotCertifier::Certify() {
  internal::BackgroundCheck& check = runtime_.background_check();
  Verdict verdict;
  const internal::BackgroundCheck::Outcome outcome = check.Run([&] { verdict = steps_(); });
  steps_ = nullptr;
  free_at_ = outcome.free_at;
  given_up_ = !outcome.decided;
  if (given_up_) {
    patience_ *= 2;
    return;
  }
  events_at_verdict_ = events_at_announcement_;
  idle_ = verdict.follow_up == internal::StopRule::kTryIdle || (idle_ && verdict.stop != 0);
  if (verdict.stop != 0) rest_until_ = announced_at_ + patience_;
  patience_ = std::max(runtime_.options().timeout(),
                       kPatiencePerDuration * (outcome.free_at - announced_at_));
  runtime_.Conclude(verdict.keep != 0, false);
  if (verdict.stop != 0 && check.after_last_event()) stop_at_ = outcome.ends_at;
}

}  // namespace numsim
