// What a person sees during a run, and after it.
#pragma once

#include <mutex>
#include <string>

#include "numsim/study/run/run.h"
#include "numsim/study/sweep/sweep.h"

namespace numsim::commands {

// One line that is rewritten on a terminal, and a plain line now and then in a log.
class ProgressLine {
 public:
  explicit ProgressLine(bool quiet);
  ~ProgressLine() { Clear(); }

  void Show(const Progress& now);
  // From any thread.
  void Show(const std::string& line);
  void Clear();
  // For a Supervisor.
  Supervisor::Show ForPhases() {
    return [this](const std::string& phase) { Show(phase); };
  }

 private:
  bool Due() const;

  std::mutex mutex_;
  bool quiet_;
  bool terminal_;
  bool shown_ = false;
  Stopwatch since_shown_;
};

// The status and the reason.
std::string Headline(const pb::Result& result);

std::string Summary(const Problem& problem, const RunRecord& run, bool automatic);

// The worst of a sweep's failures.
std::string FailureRanking(const SweepRecord& sweep);

}  // namespace numsim::commands
