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
  // `folder` is empty on a process that has no files.
  RunningTables(Path folder, bool live);

  // Each writes its table if that is due. A failure is left for the last time to meet. All
  // processes call those of the series together.
  void UpdateProgress(const std::vector<Progress>& checks);
  void UpdateSeries(const SeriesRecorder& series, const Slice& slice);
  // Each file is replaced whole.
  absl::Status WriteProgress(const std::vector<Progress>& checks) const;
  absl::Status WriteSeries(const SeriesRecorder& series, const Slice& slice,
                           size_t most_rows = SIZE_MAX) const;

 private:
  // When a table is next to be written.
  struct Schedule {
    bool due() const { return since_written.seconds() >= wait_seconds; }

    double wait_seconds;
    Stopwatch since_written;
  };

  void Update(Schedule& schedule, absl::FunctionRef<absl::Status()> write) const;

  Path folder_;
  double least_wait_seconds_;
  Schedule progress_ = {least_wait_seconds_};
  Schedule series_ = {least_wait_seconds_};
};

}  // namespace numsim
