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

void WriteChecks(const std::vector<Progress>& checks, OutputFile& file) {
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

RunningTables::RunningTables(Path folder, bool live)
    : folder_(std::move(folder)),
      least_wait_seconds_(live ? kLiveWaitSeconds : kUsualWaitSeconds) {}

void RunningTables::Update(Schedule& schedule, absl::FunctionRef<absl::Status()> write) const {
  const Stopwatch writing;
  try {
    write().IgnoreError();
  } catch (const Stopped&) {
    // The solve is abandoned at its next poll.
  }
  schedule = {std::max(least_wait_seconds_, writing.seconds() / kShareOfTime)};
}

void RunningTables::UpdateProgress(const std::vector<Progress>& checks) {
  if (!folder_.empty() && progress_.due()) Update(progress_, [&] { return WriteProgress(checks); });
}

void RunningTables::UpdateSeries(const SeriesRecorder& series, const Slice& slice) {
  if (!slice.OfFirst(series_.due())) return;
  Update(series_, [&] { return WriteSeries(series, slice, kMostRunningRows); });
}

absl::Status RunningTables::WriteProgress(const std::vector<Progress>& checks) const {
  return ReplaceFile(folder_ / kProgressTable.file,
                     [&](OutputFile& file) { WriteChecks(checks, file); });
}

absl::Status RunningTables::WriteSeries(const SeriesRecorder& series, const Slice& slice,
                                        size_t most_rows) const {
  const auto write = [&](OutputFile& file) { series.Write(slice, file, most_rows); };
  if (slice.first()) return ReplaceFile(folder_ / kSeriesTable.file, write);
  OutputFile nowhere = OutputFile::To([](std::string_view /*rows*/) {});
  write(nowhere);
  return absl::OkStatus();
}

}  // namespace numsim
