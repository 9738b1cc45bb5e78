// One run per combination of values, gathered in sweep.csv.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/result.pb.h"
#include "numsim/study/sweep/sweep_table.h"

namespace numsim {

struct SweepOptions {
  ScenarioSource source;
  std::vector<std::string> assignments;
  std::vector<std::string> vary;  // In place of the scenario's.
  bool warm = false;
  int jobs = 0;  // 0 for one per core.
  Path out;      // Empty for a new folder.
  std::span<const Method> methods;
  std::function<void(const std::string&)> say;
  // Told of a run's long phases, on that run's thread.
  std::function<void(const std::string&)> show = [](const std::string& /*phase*/) {};
  // For each combination: one run as it is, and from that one run for each edge that is taken down.
  bool failures = false;
};

struct SweepRecord {
  Path folder;
  std::vector<pb::Result> results;  // Without a status for a run that never started.
  std::vector<Failure> failures;    // The worst first.
  Units units;                      // For those.
};

// A run whose folder already holds its result is not run again. Bad input is an error only if it
// spoils every run.
absl::StatusOr<SweepRecord> Sweep(const SweepOptions& options);

}  // namespace numsim
