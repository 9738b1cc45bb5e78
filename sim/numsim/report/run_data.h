// All that the page shows of one run, of several, or of a sweep. page/types.d.ts describes it.
#pragma once

#include "numsim/report/report.h"

namespace numsim::report {

struct PageData {
  std::string json;
  bool has_map = false;  // Nodes have coordinates.
};

absl::StatusOr<PageData> DataOf(const std::vector<Path>& folders, std::span<const Method> methods,
                                const Options& options);

}  // namespace numsim::report
