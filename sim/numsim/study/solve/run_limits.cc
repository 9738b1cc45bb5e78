#include "numsim/study/solve/run_limits.h"

#include <algorithm>
#include <thread>

#include "numsim/process/signals.h"

namespace numsim {

std::string RunLimits::Reached(const Progress& now) {
  const auto cut_short = [&](std::string why) {
    log_.cut_short_at_wave = log_.cut_short_at_wave.value_or(now.waves);
    return why;
  };
  if (Signalled()) return cut_short("it was told to stop, and has its best answer so far");
  if (replay_.cut_short && replay_.cut_short(now)) return "it was cut short";
  if (supervisor_.out_of_time()) {
    return cut_short(Cat("it reached limits.time, ", limits_.time(), " s"));
  }
  if (limits_.has_simulated_time() && now.simulated_seconds >= limits_.simulated_time()) {
    return Cat("it reached limits.simulated_time, ", limits_.simulated_time(), " s");
  }
  return "";
}

bool RunLimits::Overdue(int64_t waves) const {
  try {
    Phase::PollNow();
  } catch (const Stopped&) {
    return true;
  }
  return waves >= replay_.abandon_at_wave || supervisor_.overdue();
}

std::string RunLimits::ReachedBefore(double seconds) const {
  if (!limits_.has_simulated_time() || seconds <= limits_.simulated_time()) return "";
  return Cat("limits.simulated_time is ", limits_.simulated_time(), " s");
}

bool RunLimits::WaitUntil(double seconds, const Slice& slice) const {
  constexpr double kLongestSleepSeconds = 0.05;
  if (!real_clock_) return true;
  const auto left = [&] { return seconds - since_start_->seconds(); };
  while (slice.first() && left() > 0 && !supervisor_.stop_requested()) {
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::min(left(), kLongestSleepSeconds)));
  }
  return slice.OfFirst(left() <= 0);
}

std::string RunLimits::WhyExhausted() {
  const std::string limit = Reached(log_.total);
  return limit.empty() ? Cat("it reached limits.rounds, ", limits_.rounds()) : limit;
}

pb::Result::Status RunLimits::StatusAtLimit() {
  return Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
}

Ending RunLimits::Abandon() {
  exhausted_ = true;
  log_.abandoned_at_wave = log_.abandoned_at_wave.value_or(log_.total.waves);
  return {.status = StatusAtLimit(),
          .reason = Signalled() ? "it was told to stop before it had an answer"
                                : Cat("it reached limits.time, ", limits_.time(),
                                      " s, before it had an answer")};
}

}  // namespace numsim
