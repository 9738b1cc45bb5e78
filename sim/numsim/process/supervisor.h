// Keeps a run's wall clock, shows its long phases, and stops it on a signal or at limits.time.
//
// A stop has two steps. The request goes to the method, which ends at its next check with a fresh
// answer. If the run is still going a second later it is overdue: whichever phase it is in is
// abandoned, and the best answer of an earlier check stands.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "numsim/base/math.h"
#include "numsim/base/phase.h"
#include "numsim/process/stopwatch.h"

namespace numsim {

class Supervisor final : public PhaseObserver {
 public:
  using Show = std::function<void(const std::string& phase)>;

  // Within another supervisor, as for the replay that a report needs, it shows its phases in the
  // same way and keeps to the time that is left.
  explicit Supervisor(Show show = nullptr);

  // `watch` is called now and then on this thread, by this supervisor and those within it.
  void SetWatch(std::function<void()> watch) { watch_ = std::move(watch); }

  double seconds() const { return stopwatch_.seconds(); }
  void SetTimeLimit(double seconds) { deadline_seconds_ = seconds; }
  void ExtendTimeLimit(double seconds) { deadline_seconds_ += seconds; }

  // Where whoever sent a signal will soon kill the process.
  void ShortenGrace() { grace_seconds_ = kShortGraceSeconds; }

  bool out_of_time() const { return seconds() >= deadline_seconds_; }
  bool stop_requested() const;
  bool overdue() const;

  // The run shows progress of its own, so no phase needs to for a while.
  void NoteProgress() { quiet_until_seconds_ = seconds() + kQuietSeconds; }
  // What remains is to save the results, which no poll may stop.
  void StopNothingMore() { stoppable_ = false; }

  // The most memory that any isolated handler has had.
  int64_t isolated_peak_bytes() const { return isolated_peak_bytes_; }

  void OnPoll(const Phase& phase) override;
  Caller Isolate(Handler handler) override;

 private:
  // A phase that is over sooner is not worth showing.
  static constexpr double kQuietSeconds = 1;

  // With the time to write the results, a stop then takes under two seconds.
  static constexpr double kGraceSeconds = 1;
  static constexpr double kShortGraceSeconds = 0.1;

  Stopwatch stopwatch_;
  double grace_seconds_ = kGraceSeconds;
  Show show_;
  std::function<void()> watch_;
  double next_watch_seconds_ = 0;
  double deadline_seconds_ = kInfinity;
  double quiet_until_seconds_ = kQuietSeconds;
  bool stoppable_ = true;
  int64_t isolated_peak_bytes_ = 0;
};

// While it lasts, no poll stops a process that has others, which would be left waiting for it.
class InStep {
 public:
  explicit InStep(bool with_others) {
    if (with_others) unstoppable_.emplace().StopNothingMore();
  }

 private:
  std::optional<Supervisor> unstoppable_;
};

}  // namespace numsim
