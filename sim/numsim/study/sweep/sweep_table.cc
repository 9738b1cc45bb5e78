#include "numsim/study/sweep/sweep_table.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "numsim/formats/results/manifest.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/table/csv.h"
#include "numsim/study/store/folder_lock.h"

namespace numsim {
namespace {

// Calls visit(name, text, is_number) for each figure of a result, whether it is set or not.
template <typename Visit>
void ForEachFigure(const google::protobuf::Message& message, const std::string& prefix,
                   const Visit& visit) {
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const auto* field = message.GetDescriptor()->field(i);
    if (field->is_repeated()) continue;
    if (field->message_type() != nullptr) {
      ForEachFigure(message.GetReflection()->GetMessage(message, field), field->name() + ".",
                    visit);
      continue;
    }
    const bool is_number = field->cpp_type() != field->CPPTYPE_STRING;
    std::string text =
        message.GetReflection()->HasField(message, field) ? FieldText(message, *field) : "";
    if (is_number && (text.ends_with("nan") || text.ends_with("inf"))) text.clear();
    visit(prefix + field->name(), text, is_number);
  }
}

// A sweep of format 1 left no manifest.
bool IsOwnTable(const Path& folder, const Manifest& manifest) {
  if (manifest.present()) return manifest.Proves(kSweepFile);
  const std::string table = ReadFile(folder / kSweepFile).value_or("");
  return table.starts_with("run,") &&
         table.find(",format_version,status,reason,") < table.find('\n') &&
         table.find(",cut_short_at_wave,warnings\nrun-") != std::string::npos;
}

absl::Status CheckFree(const Path& folder, const Manifest& manifest) {
  if (!manifest.displaced() && (!Exists(folder / kSweepFile) || IsOwnTable(folder, manifest))) {
    return absl::OkStatus();
  }
  return BadInput("cannot write the sweep to ", Printable(folder.string()),
                  ": numsim did not write its ", manifest.displaced() ? kSweepManifest : kSweepFile,
                  ", or that has changed since; move it away, or choose another --out");
}

std::string HeaderOf(const SweepPlan& plan) {
  std::string header = "run,";
  for (const Axis& axis : plan.axes) AppendCsvCells(header, axis.key);
  ForEachFigure(pb::Result(), "",
                [&](const std::string& name, const std::string& /*text*/, bool /*is_number*/) {
                  AppendCsvCells(header, name);
                });
  return header + (plan.downs.empty() ? "warnings\n" : "warnings,lost_rate\n");
}

void AppendRow(const SweepPlan& plan, size_t point, const pb::Result& result, double lost_rate,
               std::string& table) {
  AppendCsvCells(table, RunName(point));
  for (const std::string& value : plan.points[point]) {
    AppendCsvCells(table, IsUtf8(value) ? value : Printable(value));
  }
  ForEachFigure(result, "",
                [&](const std::string& /*name*/, const std::string& text, bool is_number) {
                  if (is_number) {
                    table += text + ",";
                  } else {
                    AppendCsvCells(table, text);
                  }
                });
  AppendCsvCells(table, absl::StrJoin(result.warnings(), "; "));
  if (!plan.downs.empty()) {
    AppendCsvCells(table, std::isfinite(lost_rate) ? std::optional(lost_rate) : std::nullopt);
  }
  table.back() = '\n';
}

}  // namespace

std::string RunName(size_t point) { return absl::StrFormat("run-%04d", point + 1); }

std::vector<Failure> RankFailures(const SweepPlan& plan, std::span<const pb::Result> results) {
  const auto total = [&](size_t point) {
    return results[point].status() == pb::Result::CONVERGED ? results[point].total_rate() : kNan;
  };
  std::vector<Failure> failures;
  for (size_t point = 0; point < results.size(); ++point) {
    if (plan.IntactOf(point) == point || !results[point].has_status()) continue;
    failures.push_back({point, absl::StrJoin(plan.points[point], ", "),
                        total(plan.IntactOf(point)) - total(point)});
  }
  std::ranges::stable_sort(failures, {}, [](const Failure& failure) {
    return std::isnan(failure.lost_rate) ? -kInfinity : -failure.lost_rate;
  });
  return failures;
}

absl::Status CheckSweepTableFree(const Path& folder) {
  const FolderLock lock(folder);
  return CheckFree(folder, Manifest(folder, kSweepManifest));
}

absl::Status WriteSweepTable(const Path& folder, const SweepPlan& plan,
                             std::span<const pb::Result> results) {
  std::string table = HeaderOf(plan);
  for (size_t point = 0; point < results.size(); ++point) {
    if (plan.IntactOf(point) == point && results[point].has_status()) {
      AppendRow(plan, point, results[point], 0, table);
    }
  }
  for (const Failure& failure : RankFailures(plan, results)) {
    AppendRow(plan, failure.point, results[failure.point], failure.lost_rate, table);
  }
  const FolderLock lock(folder);
  Manifest manifest(folder, kSweepManifest);
  NUMSIM_RETURN_IF_ERROR(CheckFree(folder, manifest));
  return manifest.Replace(kSweepFile, table);
}

}  // namespace numsim
