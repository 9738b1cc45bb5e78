// What ends a run before its answer: the scenario's limits, and signals. Only the launcher's
// findings count, and it tells the others.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "numsim/process/supervisor.h"
#include "numsim/study/solve/run_log.h"
#include "numsim/study/solve/study.h"

namespace numsim {

class RunLimits {
 public:
  // For a replay, which is to end where its run did.
  struct Replay {
    // Whether the rest of the run is of no interest.
    std::function<bool(const Progress&)> cut_short;
    int64_t abandon_at_wave = INT64_MAX;
  };

  RunLimits(const pb::Scenario& settings, Supervisor& supervisor, RunLog& log, Replay replay)
      : limits_(settings.limits()),
        real_clock_(settings.network().clock() == pb::Network::REAL),
        supervisor_(supervisor),
        log_(log),
        replay_(std::move(replay)) {}

  Supervisor& supervisor() const { return supervisor_; }

  // Why the run as a whole must stop at its next check, if it must.
  std::string Reached(const Progress& now);
  // Whether it must stop at once, now that so many waves have been sent.
  bool Overdue(int64_t waves) const;
  // Why no solve may start that late, if a limit says so.
  std::string ReachedBefore(double seconds) const;

  // On the real clock, simulated time runs from the first call.
  void StartClock() {
    if (!since_start_) since_start_.emplace();
  }
  // Waits for that simulated time. False if the run is to stop first.
  bool WaitUntil(double seconds, const Slice& slice) const;

  // Whether no further solve may start, and which limit that is due to.
  bool exhausted() const { return exhausted_; }
  void set_exhausted(bool exhausted) { exhausted_ = exhausted; }
  std::string WhyExhausted();

  static pb::Result::Status StatusAtLimit();
  // The ending of a run that was stopped between solves, or before the first.
  Ending Abandon();

 private:
  pb::Limits limits_;
  bool real_clock_;
  Supervisor& supervisor_;
  RunLog& log_;
  Replay replay_;
  std::optional<Stopwatch> since_start_;
  bool exhausted_ = false;
};

}  // namespace numsim
