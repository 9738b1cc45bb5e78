#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/methods/methods.h"
#include "numsim/study/run/run.h"

namespace numsim {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

inline absl::StatusOr<Scenario> FromText(const std::string& text,
                                         const std::vector<std::string>& assignments = {}) {
  NUMSIM_ASSIGN_OR_RETURN(
      ScenarioText parsed,
      ScenarioText::Parse({"net.yaml", text}, NUMSIM_SAMPLES "/net.yaml", assignments));
  return std::move(parsed).Load();
}

inline absl::StatusOr<RunRecord> RunText(const std::string& text,
                                         const std::vector<std::string>& assignments = {}) {
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, FromText(text, assignments));
  const std::vector<Method> methods = BuiltInMethods();
  WorkerPool workers;
  return Run(scenario, workers, {.methods = methods});
}

}  // namespace numsim
