// numsim as a library. With "numsim/agent/method.h", this is its stable interface.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/agent/method.h"
#include "numsim/result.pb.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// The rows of a run's tables. Periods, paths and contracts count from 1.
struct FlowRow {
  std::string flow;
  int period;
  double rate;
  double price;
  double subsidy;
  double latency;
  double max_rate;  // Infinity if it has none.
  int priority;
};

struct LinkRow {
  std::string link;
  int period;
  double capacity;
  double load;
  double price;
};

struct PathRow {
  std::string flow;
  int period;
  int path;
  double rate;
  double price;
};

struct ContractRow {
  std::string flow;
  int contract;
  double amount;
  double delivered;
  double subsidy;
};

struct Answer {
  pb::Result result;
  std::vector<FlowRow> flows;
  std::vector<LinkRow> links;
  std::vector<PathRow> paths;  // Of multipath flows.
  std::vector<ContractRow> contracts;
};

// Reads what `numsim run` does, into what `numsim export` prints. `warnings` takes the assumptions
// that were made.
absl::StatusOr<pb::Scenario> ReadScenario(const std::string& file,
                                          std::vector<std::string>* warnings = nullptr);

struct RunOptions {
  std::vector<Method> methods;  // Beside the built-in ones.
  std::string out;              // Where to write a run folder, if anywhere.
};

// Runs a scenario in this process. Bad input is an error; every other outcome is in the result's
// status.
absl::StatusOr<Answer> RunScenario(const pb::Scenario& scenario, const RunOptions& options = {});

// The whole `numsim` program, with methods of your own beside the built-in ones. Its workers are
// copies of the calling program. Returns the exit code.
int Main(int argc, char** argv, const std::vector<Method>& own_methods = {});

}  // namespace numsim
