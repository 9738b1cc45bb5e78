// The program's commands, once their arguments are parsed. Each returns an exit code, or an error.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/agent/method.h"
#include "numsim/trace/export.h"

namespace numsim::commands {

using Methods = std::span<const Method>;

// What `run`, `sweep` and `export` have in common.
struct ScenarioArguments {
  std::string file;
  std::vector<std::string> assignments;  // Those of the flags come last.
  std::string out;
  bool quiet = false;
  bool trace = false;
  bool mpi = false;
  bool live = false;
};

struct SweepArguments {
  std::vector<std::string> vary;
  bool warm = false;
  int jobs = 0;
  bool failures = false;
};

struct ExplainArguments {
  std::string folder;
  std::string agent;  // Empty to say where to add capacity.
  std::string add;
};

struct TraceArguments {
  std::vector<std::string> folders;
  pb::Trace query;
  std::optional<TraceFormat> format;
  bool summary = false;
  bool critical_path = false;
};

absl::StatusOr<int> RunCommand(const ScenarioArguments& arguments, Methods methods);
// The file is a run's folder.
absl::StatusOr<int> RecoverCommand(ScenarioArguments arguments, Methods methods);
absl::StatusOr<int> SweepCommand(const ScenarioArguments& arguments, const SweepArguments& sweep,
                                 Methods methods);
absl::StatusOr<int> ExportCommand(const ScenarioArguments& arguments);
absl::StatusOr<int> TraceCommand(const TraceArguments& arguments, Methods methods);
absl::StatusOr<int> ExplainCommand(const ExplainArguments& arguments, Methods methods);
absl::StatusOr<int> ReportCommand(const std::vector<std::string>& folders, const std::string& out,
                                  Methods methods);

// A line on standard error.
void Say(const std::string& news);
absl::StatusOr<int> Print(const std::string& text);
// Says the error, and returns its exit code.
int ExitCode(const absl::Status& error);

}  // namespace numsim::commands
