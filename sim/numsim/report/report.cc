#include "numsim/report/report.h"

#include "numsim/base/embed.h"
#include "numsim/base/resources.h"
#include "numsim/report/run_data.h"
#include "numsim/report/shown_trace.h"

NUMSIM_EMBED(Style, NUMSIM_PAGE_STYLE)
NUMSIM_EMBED(Script, NUMSIM_PAGE_SCRIPT)
NUMSIM_EMBED(Land, NUMSIM_PAGE_LAND)

namespace numsim::report {
namespace {

// Nothing may load, whatever a name in the data holds.
constexpr std::string_view kHead = R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<meta name="generator" content="numsim">
<title>numsim report</title>
)";

std::string JsonElement(const char* id, std::string_view json) {
  return Cat(R"(<script type="application/json" id=")", id, "\">", json, "</script>\n");
}

// It stays out of the way of a user's files, at the price of a replay for each later report.
absl::Status KeepExcerpt(const Path& files, bool small, const RunContext& context) {
  if (context.folder->IsTaken(kExcerptIndex) || context.folder->IsTaken(kExcerptData)) {
    return absl::OkStatus();
  }
  NUMSIM_ASSIGN_OR_RETURN(const StoredRun run, StoredRun::Open(files));
  return KeepShownTrace(FindShownTrace(run, context.methods, small, kMostMessagesInRun), files);
}

// For the report of a run that is ending. What a signal or limits.time overtakes is left out.
absl::Status InTime(const pb::Result& result, const RunContext& context,
                    absl::FunctionRef<absl::Status()> work) {
  if (result.status() == pb::Result::FAILED || result.status() == pb::Result::INTERRUPTED ||
      result.fingerprint().empty()) {
    return absl::OkStatus();
  }
  try {
    const Supervisor supervisor;
    const Phase phase("writing the report");
    return work();
  } catch (const Stopped&) {
    context.say("there was no time for the report; numsim report writes it");
    return absl::OkStatus();
  } catch (const std::bad_alloc& error) {
    return absl::ResourceExhaustedError(Cat("the report ran ", Describe(error)));
  }
}

}  // namespace

absl::StatusOr<std::string> Page(const std::vector<Path>& folders, std::span<const Method> methods,
                                 const Options& options) {
  const Phase phase("writing the report");
  NUMSIM_ASSIGN_OR_RETURN(const PageData data, DataOf(folders, methods, options));
  return WithChecksum(Cat(kHead, "<style>\n", Style(), "</style>\n<main></main>\n",
                          JsonElement("data", data.json),
                          data.has_map ? JsonElement("land", Land()) : "", "<script>\n", Script(),
                          "</script>\n</html>\n"));
}

absl::Status Write(const std::vector<Path>& folders, const Path& page,
                   std::span<const Method> methods, const Options& options) {
  std::error_code ignored;
  const bool empty =
      std::filesystem::is_regular_file(std::filesystem::symlink_status(page, ignored)) &&
      std::filesystem::is_empty(page, ignored);
  if (Exists(page) && !empty && !IsOwnPage(page)) {
    return BadInput("cannot write the report to ", Printable(page.string()),
                    ": numsim did not write that file, or it has changed since; move it away, or "
                    "choose another --out");
  }
  NUMSIM_ASSIGN_OR_RETURN(const std::string text, Page(folders, methods, options));
  return WriteFile(page, text);
}

void AddToRun(const Scenario& scenario, const Path& home, RunContext& context) {
  const bool small = IsSmall(scenario);
  if (!(scenario.settings.has_report() ? scenario.settings.report() : small)) return;
  context.series_by_default = true;
  context.add_report = [home, small, &context](const Path& files, const pb::Result& result) {
    return InTime(result, context, [&] {
      NUMSIM_RETURN_IF_ERROR(KeepExcerpt(files, small, context));
      return Write({files}, files / kReportFile, context.methods,
                   {.home = home, .most_replayed_messages = kMostMessagesInRun});
    });
  };
}

absl::Status KeepForLivePage(const Path& files, const pb::Result& result, bool small,
                             const RunContext& context) {
  return InTime(result, context, [&] { return KeepExcerpt(files, small, context); });
}

}  // namespace numsim::report
