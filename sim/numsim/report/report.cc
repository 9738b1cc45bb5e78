#include "numsim/report/report.h"

#include <algorithm>
#include <map>

#include "absl/strings/numbers.h"
#include "numsim/base/embed.h"
#include "numsim/formats/table/csv.h"
#include "numsim/report/answer_data.h"
#include "numsim/report/json.h"
#include "numsim/report/message_data.h"
#include "numsim/study/store/run_folder.h"
#include "numsim/study/sweep/sweep.h"

NUMSIM_EMBED(Style, NUMSIM_PAGE_STYLE)
NUMSIM_EMBED(Script, NUMSIM_PAGE_SCRIPT)

namespace numsim::report {
namespace {

constexpr size_t kMostProgressRows = 3000;
constexpr size_t kMostComparedCurves = 12;
constexpr size_t kMostSweepRows = 5000;
constexpr double kMostTraceBytes = 4e6;

// Nothing may load, whatever a name in the data holds.
constexpr std::string_view kHead = R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<meta name="generator" content="numsim">
<title>numsim report</title>
)";

using Rows = std::vector<std::vector<std::string>>;

// A table that numsim wrote, with its header; empty if there is none.
Rows ReadRows(const Path& path) {
  const std::string text = ReadFile(path).value_or("");
  Rows rows;
  CsvReader reader(text, ',');
  for (std::vector<std::string> cells; reader.Next(cells);) {
    if (rows.empty() || cells.size() == rows[0].size()) rows.push_back(cells);
  }
  return rows;
}

// At most `most` rows, evenly spread, with numbers as numbers.
std::string TableData(const Rows& rows, size_t most) {
  if (rows.empty()) return "null";
  const size_t count = std::min(rows.size() - 1, most);
  const auto row_data = [&](size_t i) {
    const std::vector<std::string>& cells =
        rows[1 + i * (rows.size() - 2) / std::max<size_t>(count - 1, 1)];
    return List(cells.size(), [&](size_t column) {
      double number = 0;
      if (cells[column].empty()) return std::string("null");
      return rows[0][column] != "fingerprint" && absl::SimpleAtod(cells[column], &number) &&
                     std::isfinite(number)
                 ? Number(number)
                 : JsonString(UnescapeCsvText(cells[column]));
    });
  };
  return Object({{"columns", Texts(rows[0])}, {"rows", List(count, row_data)}});
}

std::string NameOf(const Path& folder) {
  const Path normal = std::filesystem::absolute(folder).lexically_normal();
  return (normal.has_filename() ? normal : normal.parent_path()).filename();
}

absl::StatusOr<std::string> RunData(const Path& folder, const std::string& name,
                                    size_t progress_rows) {
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
  if (!run.result()) {
    return BadInput(Printable(folder.string()), ": the run did not finish, so it has no ",
                    kResultFile);
  }
  return Object({{"name", JsonString(name)},
                 {"result", ToJson(*run.result(), {.empty_lists = true})},
                 {"progress", TableData(ReadRows(folder / kProgressTable.file), progress_rows)}});
}

absl::StatusOr<std::string> OneRun(const Path& folder, const std::string& name,
                                   std::span<const Method> methods) {
  NUMSIM_ASSIGN_OR_RETURN(const std::string about, RunData(folder, name, kMostProgressRows));
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(folder));
  std::string answer_data = "null";
  std::string message_data = "null";
  if (!run.result()->fingerprint().empty()) {
    NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer answer, run.ReadAnswer());
    answer_data = AnswerData(answer);
    pb::Trace query;
    query.set_max_bytes(kMostTraceBytes);
    if (IsSmall(answer.scenario.problem)) {
      // A run of a method that this program lacks still gets the rest of its page.
      absl::StatusOr<FoundTrace> trace = run.FindTrace(query, methods, true);
      if (trace.ok() && trace->faithful) message_data = MessageData(trace->reader);
    }
  }
  return Object({{"title", JsonString(name)},
                 {"runs", Cat("[", about, "]")},
                 {"answer", answer_data},
                 {"messages", message_data},
                 {"control", run.result()->has_control()
                                 ? TableData(ReadRows(folder / kControlTable.file), kMostSweepRows)
                                 : "null"}});
}

absl::StatusOr<std::string> SeveralRuns(const std::vector<Path>& folders) {
  std::vector<std::string> runs;
  std::map<std::string, int> uses;
  for (const Path& folder : folders) ++uses[NameOf(folder)];
  Phase phase("reading the runs", folders.size());
  for (const Path& folder : folders) {
    phase.Advance();
    const bool unique = uses[NameOf(folder)] == 1;
    NUMSIM_ASSIGN_OR_RETURN(
        runs.emplace_back(),
        RunData(folder, unique ? NameOf(folder) : folder.string(), kMostProgressRows / 4));
  }
  return Object({{"title", JsonString(Count(std::ssize(runs), "run"))},
                 {"runs", List(runs.size(), [&](size_t i) { return runs[i]; })}});
}

absl::StatusOr<std::string> SweepData(const Path& folder) {
  const Rows rows = ReadRows(folder / kSweepFile);
  const auto keys_end =
      rows.empty() ? 0
                   : std::find(rows[0].begin(), rows[0].end(), "format_version") - rows[0].begin();
  if (rows.size() < 2 || keys_end < 2 || keys_end == std::ssize(rows[0])) {
    return BadInput(Printable((folder / kSweepFile).string()), " has no runs, or is damaged");
  }
  std::vector<std::string> runs;
  const size_t count = std::min(rows.size() - 1, kMostComparedCurves);
  for (size_t i = 0; i < count; ++i) {
    const std::vector<std::string>& row =
        rows[1 + i * (rows.size() - 2) / std::max<size_t>(count - 1, 1)];
    std::string name;
    for (ptrdiff_t key = 1; key < keys_end; ++key) {
      double number = 0;
      name +=
          Cat(key > 1 ? ", " : "", absl::SimpleAtod(row[key], &number) ? Figure(number) : row[key]);
    }
    if (const auto run = RunData(folder / Path(row[0]).filename(), name, kMostProgressRows / 4);
        run.ok()) {
      runs.push_back(*run);
    }
  }
  return Object({{"title", JsonString(NameOf(folder))},
                 {"runs", List(runs.size(), [&](size_t i) { return runs[i]; })},
                 {"sweep", TableData(rows, kMostSweepRows)},
                 {"sweepRuns", Cat(rows.size() - 1)}});
}

}  // namespace

absl::Status Write(const std::vector<Path>& folders, const Path& page,
                   std::span<const Method> methods, const Path& home) {
  std::error_code ignored;
  const bool empty =
      std::filesystem::is_regular_file(std::filesystem::symlink_status(page, ignored)) &&
      std::filesystem::is_empty(page, ignored);
  if (Exists(page) && !empty && !IsOwnPage(page)) {
    return BadInput("cannot write the report to ", Printable(page.string()),
                    ": numsim did not write that file, or it has changed since; move it away, or "
                    "choose another --out");
  }
  const Phase phase("writing the report");
  const bool sweep = std::filesystem::exists(folders[0] / kSweepFile, ignored) &&
                     !std::filesystem::exists(folders[0] / kResultFile, ignored);
  NUMSIM_ASSIGN_OR_RETURN(
      const std::string data,
      folders.size() > 1 ? SeveralRuns(folders)
      : sweep            ? SweepData(folders[0])
                         : OneRun(folders[0], NameOf(home.empty() ? folders[0] : home), methods));
  return WriteFile(
      page,
      WithChecksum(Cat(kHead, "<style>\n", Style(),
                       "</style>\n<main></main>\n<script type=\"application/json\" id=\"data\">",
                       data, "</script>\n<script>\n", Script(), "</script>\n</html>\n")));
}

}  // namespace numsim::report
