#include "numsim/study/run/running_tables.h"

#include "numsim/formats/table/csv.h"
#include "numsim/model/certificate.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

constexpr double kLiveWaitSeconds = 0.3;
constexpr double kUsualWaitSeconds = 1;
// The tables take at most this share of a run's time.
constexpr double kShareOfTime = 0.02;
// Of the series. It is written afresh each time, so until the end it is kept coarse.
constexpr size_t kMostRunningRows = 30'000;

void WriteProgress(const std::vector<Progress>& checks, OutputFile& file) {
  file.text() = Cat(kProgressTable.header, "\n");
  const auto cell = [](double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  int64_t iterations = 0;
  for (const Progress& at : checks) {
    WriteCsvRow(file, at.rounds, cell(Gap(at.sums)), cell(at.sums.utility),
                cell(at.sums.dual_bound), at.sums.shortfall, std::max(0.0, at.sums.overload - 1),
                at.counts.messages(), at.trips, at.simulated_seconds, at.solve_seconds,
                at.notes.newton_steps, at.notes.inner_iterations - iterations,
                cell(at.surrogate_gap));
    iterations = at.notes.inner_iterations;
  }
}

}  // namespace

RunningTables::RunningTables(Path folder, const SeriesRecorder* series, bool live)
    : folder_(std::move(folder)),
      series_(series),
      least_wait_seconds_(live ? kLiveWaitSeconds : kUsualWaitSeconds),
      wait_seconds_(least_wait_seconds_) {}

void RunningTables::Update(const std::vector<Progress>& checks) {
  if (since_written_.seconds() < wait_seconds_) return;
  const Stopwatch writing;
  try {
    Write(checks, kMostRunningRows).IgnoreError();
  } catch (const Stopped&) {
    // The solve is abandoned at its next poll.
  }
  wait_seconds_ = std::max(least_wait_seconds_, writing.seconds() / kShareOfTime);
  since_written_ = {};
}

absl::Status RunningTables::Write(const std::vector<Progress>& checks, size_t most_rows) const {
  if (series_ != nullptr) {
    NUMSIM_RETURN_IF_ERROR(ReplaceFile(folder_ / kSeriesTable.file,
                                       [&](OutputFile& file) { series_->Write(file, most_rows); }));
  }
  return ReplaceFile(folder_ / kProgressTable.file,
                     [&](OutputFile& file) { WriteProgress(checks, file); });
}

}  // namespace numsim
