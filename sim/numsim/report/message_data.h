// A run's messages and its critical path, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/trace/reader.h"

namespace numsim::report {

// The trace's excerpt.
std::string MessageData(TraceReader& reader);

std::string CriticalPathData(const pb::CriticalPathFigures& path);

}  // namespace numsim::report
