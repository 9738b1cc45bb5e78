// Holds a run on `network.clock: real` back to the wall clock.
#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

#include "numsim/engine/state/worker_state.h"
#include "numsim/process/signals.h"
#include "numsim/process/stopwatch.h"

namespace numsim {

class RealTimePacer {
 public:
  explicit RealTimePacer(WorkerState& worker)
      : worker_(worker), real_(worker.setup.scenario().network().clock() == pb::Network::REAL) {}

  bool real() const { return real_; }
  double behind_seconds() const { return behind_seconds_; }

  // Returns no earlier than the simulated time `seconds`, unless the run is to end.
  void Reach(double seconds) {
    if (!real_) return;
    behind_seconds_ = std::max(behind_seconds_, Now() - seconds);
    while (Now() < seconds && worker_.status.ok() && !Signalled() && !OutOfTime()) {
      std::this_thread::sleep_for(std::chrono::duration<double>(std::min(seconds - Now(), 0.05)));
      worker_.Fail(worker_.transport.status());
    }
  }

 private:
  bool OutOfTime() const {
    const pb::Limits& limits = worker_.setup.scenario().limits();
    return limits.has_time() && stopwatch_.seconds() >= limits.time();
  }
  double Now() const { return worker_.setup.start_seconds() + stopwatch_.seconds(); }

  WorkerState& worker_;
  bool real_;
  Stopwatch stopwatch_;
  double behind_seconds_ = 0;
};

}  // namespace numsim
