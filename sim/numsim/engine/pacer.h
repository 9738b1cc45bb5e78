// Holds a run on `network.clock: real` back to the wall clock.
#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

#include "numsim/engine/signals.h"
#include "numsim/engine/site.h"
#include "numsim/engine/stopwatch.h"

namespace numsim {

class Pacer {
 public:
  explicit Pacer(Site& site)
      : site_(site), real_(site.briefing.scenario().network().clock() == pb::Network::REAL) {}

  bool real() const { return real_; }
  double behind_seconds() const { return behind_seconds_; }

  // Returns no earlier than the simulated time `seconds`, unless the run is to end.
  void Reach(double seconds) {
    if (!real_) return;
    behind_seconds_ = std::max(behind_seconds_, Now() - seconds);
    while (Now() < seconds && site_.status.ok() && !Signalled() && !OutOfTime()) {
      std::this_thread::sleep_for(std::chrono::duration<double>(std::min(seconds - Now(), 0.05)));
      site_.Fail(site_.transport.status());
    }
  }

 private:
  bool OutOfTime() const {
    const pb::Limits& limits = site_.briefing.scenario().limits();
    return limits.has_time() && stopwatch_.seconds() >= limits.time();
  }
  double Now() const { return site_.briefing.start_seconds() + stopwatch_.seconds(); }

  Site& site_;
  bool real_;
  Stopwatch stopwatch_;
  double behind_seconds_ = 0;
};

}  // namespace numsim
