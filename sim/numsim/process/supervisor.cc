#include "numsim/process/supervisor.h"

#include <algorithm>
#include <memory>

#include "numsim/process/child_process.h"
#include "numsim/process/signals.h"

namespace numsim {
namespace {

// Nested work always gets this long, so a small run has a whole report even at its time limit.
constexpr double kLeastNestedSeconds = 0.5;
constexpr double kSecondsBetweenShows = 0.1;

}  // namespace

Supervisor::Supervisor(Show show) : show_(std::move(show)) {
  const auto* around = dynamic_cast<const Supervisor*>(outer());
  if (around == nullptr) return;
  if (show_ == nullptr) show_ = around->show_;
  watch_ = around->watch_;
  deadline_seconds_ = std::max(kLeastNestedSeconds, around->deadline_seconds_ - around->seconds());
}

bool Supervisor::stop_requested() const { return Signalled() || out_of_time(); }

bool Supervisor::overdue() const {
  return SecondsSinceSignal() > grace_seconds_ || seconds() > deadline_seconds_ + kGraceSeconds;
}

void Supervisor::OnPoll(const Phase& phase) {
  if (watch_ != nullptr && seconds() >= next_watch_seconds_) {
    next_watch_seconds_ = seconds() + kSecondsBetweenShows;
    watch_();
  }
  if (stoppable_ && overdue()) throw Stopped();
  if (show_ == nullptr || seconds() < quiet_until_seconds_) return;
  quiet_until_seconds_ = seconds() + kSecondsBetweenShows;
  show_(phase.Describe());
}

PhaseObserver::Caller Supervisor::Isolate(Handler handler) {
  return [child = std::make_shared<ChildProcess>(std::move(handler), isolated_peak_bytes_)](
             std::string_view request) { return child->Call(request); };
}

}  // namespace numsim
