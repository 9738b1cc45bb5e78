#include "numsim/report/run_data.h"

#include <algorithm>
#include <future>
#include <map>

#include "absl/time/clock.h"
#include "numsim/report/answer_data.h"
#include "numsim/report/change_data.h"
#include "numsim/report/json.h"
#include "numsim/report/message_data.h"
#include "numsim/report/series_data.h"
#include "numsim/report/shown_trace.h"
#include "numsim/report/table_data.h"
#include "numsim/study/events/timeline.h"
#include "numsim/study/sweep/sweep_table.h"

namespace numsim::report {
namespace {

constexpr size_t kMostProgressRows = 3000;
// Over all the runs of a sweep or a comparison, of which each gets at least a few.
constexpr size_t kMostComparedRows = 60'000;
constexpr size_t kFewestRowsPerRun = 10;
constexpr size_t kMostSweepRows = 5000;

std::string NameOf(const Path& folder) {
  const Path normal = std::filesystem::absolute(folder).lexically_normal();
  return (normal.has_filename() ? normal : normal.parent_path()).filename();
}

std::string ProgressData(const Path& folder, size_t runs) {
  return TableData(ReadRows(folder / kProgressTable.file,
                            {"round", "gap", "messages", "simulated_seconds", "solve_seconds"}),
                   std::clamp(kMostComparedRows / runs, kFewestRowsPerRun, kMostProgressRows));
}

std::string RunData(const StoredRun& run, const std::string& name, size_t runs) {
  return Object({{"name", JsonString(name)},
                 {"result", run.result() ? ToJson(*run.result(), {.empty_lists = true}) : "null"},
                 {"progress", ProgressData(run.folder(), runs)}});
}

std::string EventData(const pb::Scenario& settings) {
  return List(settings.events_size(), [&](size_t i) {
    const pb::Event& event = settings.events(static_cast<int>(i));
    return Object({{"at", Number(event.at())}, {"description", JsonString(Describe(event))}});
  });
}

absl::StatusOr<PageData> OneRun(const Path& folder, std::span<const Method> methods,
                                const Options& options) {
  NUMSIM_ASSIGN_OR_RETURN(StoredRun run, StoredRun::Open(folder));
  if (options.live) run = run.Unfinished();
  const std::optional<pb::Result>& result = run.result();
  const std::string name = NameOf(options.home.empty() ? folder : options.home);
  std::optional<ShownAnswer> answer;
  if (!result || !result->fingerprint().empty()) {
    NUMSIM_ASSIGN_OR_RETURN(answer, ReadToShow(run));
  }
  // It is read while the run is replayed, or afterwards if no thread can be had.
  std::future<std::string> series =
      std::async(std::launch::async | std::launch::deferred,
                 [wrote = run.Wrote(kSeriesTable.file), file = run.folder() / kSeriesTable.file] {
                   return wrote ? SeriesData(file) : "null";
                 });
  ShownTrace shown =
      result && answer ? FindShownTrace(run, methods, answer->small, options.most_replayed_messages)
                       : ShownTrace();
  return PageData{
      Object({{"title", JsonString(name)},
              {"runs", Cat("[", RunData(run, name, 1), "]")},
              {"liveAt", options.live ? Cat(absl::ToUnixMillis(absl::Now())) : "null"},
              {"events", answer ? EventData(answer->settings) : "[]"},
              {"answer", answer ? AnswerData(*answer) : "null"},
              {"messages", shown.messages ? MessageData(*shown.messages) : "null"},
              {"series", series.get()},
              {"criticalPath", shown.path ? CriticalPathData(*shown.path) : "null"},
              {"control", result && result->has_control()
                              ? TableData(ReadRows(folder / kControlTable.file), kMostSweepRows)
                              : "null"}}),
      answer && answer->digest.located()};
}

absl::StatusOr<PageData> SeveralRuns(const std::vector<Path>& folders) {
  std::vector<std::string> runs;
  std::vector<StoredAnswer> answers;
  std::map<std::string, int> uses;
  for (const Path& folder : folders) ++uses[NameOf(folder)];
  Phase phase("reading the runs", folders.size());
  for (const Path& folder : folders) {
    phase.Advance();
    NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
    runs.push_back(
        RunData(run, uses[NameOf(folder)] == 1 ? NameOf(folder) : folder.string(), folders.size()));
    if (folders.size() > 2 || !run.result() || run.result()->fingerprint().empty()) continue;
    NUMSIM_ASSIGN_OR_RETURN(answers.emplace_back(), run.ReadAnswer());
  }
  const bool compared = answers.size() == 2;
  const ShownAnswer after = compared ? ToShow(answers[1]) : ShownAnswer();
  return PageData{Object({{"title", JsonString(Count(std::ssize(runs), "run"))},
                          {"runs", List(runs.size(), [&](size_t i) { return runs[i]; })},
                          {"answer", compared ? AnswerData(after) : "null"},
                          {"changes", compared ? ChangeData(answers[0], answers[1]) : "null"}}),
                  after.digest.located()};
}

absl::StatusOr<PageData> SweepData(const Path& folder) {
  Rows rows = ReadRows(folder / kSweepFile);
  const auto keys_end =
      rows.empty() ? 0 : std::ranges::find(rows[0], "format_version") - rows[0].begin();
  if (rows.size() < 2 || keys_end < 2 || keys_end == std::ssize(rows[0])) {
    return BadInput(Printable((folder / kSweepFile).string()), " has no runs, or is damaged");
  }
  const size_t all = rows.size() - 1;
  const size_t shown = std::min(all, kMostSweepRows);
  const auto row_of = [&](size_t i) -> const std::vector<std::string>& {
    return rows[1 + i * (all - 1) / std::max<size_t>(shown - 1, 1)];
  };
  Phase phase("reading the runs", shown);
  const auto progress_data = [&](size_t i) {
    phase.Advance();
    return ProgressData(folder / Path(row_of(i)[0]).filename(), shown);
  };
  return PageData{Object({{"title", JsonString(NameOf(folder))},
                          {"runs", "[]"},
                          {"sweep", Object({{"table", TableData(rows, shown)},
                                            {"progress", List(shown, progress_data)},
                                            {"runs", Cat(all)}})}})};
}

}  // namespace

absl::StatusOr<PageData> DataOf(const std::vector<Path>& folders, std::span<const Method> methods,
                                const Options& options) {
  if (folders.size() > 1) return SeveralRuns(folders);
  if (Exists(folders[0] / kSweepFile) && !Exists(folders[0] / kResultFile)) {
    return SweepData(folders[0]);
  }
  return OneRun(folders[0], methods, options);
}

}  // namespace numsim::report
