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
  int mpi_ranks = 0;
  bool whole = false;  // The caller needs the whole problem.
  ProblemCache* cache = nullptr;
};

// Starts its limits.time. A large problem is left to the workers, if there are any.
absl::StatusOr<Scenario> LoadForRun(ScenarioText text, const Loading& loading,
                                    Supervisor& supervisor);

}  // namespace numsim
