// numsim as a library. With "numsim/agent/method.h", this is its stable interface.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/agent/method.h"
#include "numsim/result.pb.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// The rows of flows.csv and links.csv.
struct FlowRow {
  std::string flow;
  int period;
  double rate;
  double price;
};

struct LinkRow {
  std::string link;
  int period;
  double capacity;
  double load;
  double price;
};

struct Answer {
  pb::Result result;
  std::vector<FlowRow> flows;
  std::vector<LinkRow> links;
};

// Runs a scenario in this process, and with `out` also writes a run folder there. Bad input is an
// error; every other outcome is in the result's status.
absl::StatusOr<Answer> RunScenario(const pb::Scenario& scenario,
                                   const std::vector<Method>& own_methods = {},
                                   const std::string& out = "");

// The whole `numsim` program, with methods of your own beside the built-in ones. Its workers are
// copies of the calling program. Returns the exit code.
int Main(int argc, char** argv, const std::vector<Method>& own_methods = {});

}  // namespace numsim
