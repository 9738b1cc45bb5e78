// What a person sees during a run, and after it.
#pragma once

#include <string>

#include "numsim/study/run.h"

namespace numsim::cli {

// One line that is rewritten on a terminal, and a plain line now and then in a log.
class ProgressLine {
 public:
  explicit ProgressLine(bool quiet);
  void Show(const Progress& now);
  void Clear() const;

 private:
  bool quiet_;
  bool terminal_;
  bool shown_ = false;
  Stopwatch since_shown_;
};

// Four digits, with a prefix such as G for what is large.
std::string Short(double value);

// The status and the reason.
std::string Headline(const pb::Result& result);

std::string Summary(const Problem& problem, const RunRecord& run, bool automatic, bool reported);

}  // namespace numsim::cli
