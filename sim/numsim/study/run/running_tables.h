// progress.csv and series.csv. They are written now and then while the run goes on, so that a
// report can show a run that is unfinished or was killed.
#pragma once

#include <vector>

#include "numsim/engine/runtime/progress.h"
#include "numsim/process/stopwatch.h"
#include "numsim/study/series/series_recorder.h"

namespace numsim {

class RunningTables {
 public:
  // `series` may be null.
  RunningTables(Path folder, const SeriesRecorder* series, bool live);

  // Writes them if that is due. A failure is left for the last time to meet.
  void Update(const std::vector<Progress>& checks);
  // Each file is replaced whole.
  absl::Status Write(const std::vector<Progress>& checks, size_t most_rows = SIZE_MAX) const;

 private:
  Path folder_;
  const SeriesRecorder* series_;
  double least_wait_seconds_;
  double wait_seconds_;
  Stopwatch since_written_;
};

}  // namespace numsim
