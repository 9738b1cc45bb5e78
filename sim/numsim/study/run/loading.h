// From a scenario's source to what a run takes.
#pragma once

#include <span>
#include <string>

#include "numsim/agent/method.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/process/supervisor.h"

namespace numsim {

// Also checks the name of its method, before the problem takes long to build.
absl::StatusOr<ScenarioText> OpenScenario(const ScenarioSource& source,
                                          std::span<const std::string> assignments,
                                          std::span<const Method> methods);

struct Loading {
  Path out;  // The run's folder, if it has one.
  std::span<const Method> methods;
  int mpi_ranks = 0;
  // If the caller needs the whole problem: why.
  std::string whole_because;
  ProblemCache* cache = nullptr;
};

// Starts its limits.time. A problem is left to the workers, if there are any, unless something
// needs it whole.
absl::StatusOr<Scenario> LoadForRun(ScenarioText text, const Loading& loading,
                                    Supervisor& supervisor);

}  // namespace numsim
