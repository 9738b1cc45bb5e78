// What a result says of its run as a whole: the problem's size, the method and the warnings.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/result.pb.h"
#include "numsim/study/control/control.h"

namespace numsim {

struct RunFacts {
  const Scenario& scenario;
  const std::string& method;
  const Warnings& solve_warnings;
  const ControlRecord* control;
  std::optional<int64_t> trace_capped_at;  // A round.
  bool series_thinned;
};

void DescribeRun(const RunFacts& run, pb::Result& result);

}  // namespace numsim
