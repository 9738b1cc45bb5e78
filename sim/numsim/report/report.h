// report.html: one page that opens offline.
#pragma once

#include <span>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/formats/io/file.h"
#include "numsim/model/problem.h"

namespace numsim::report {

// Whether a run writes its report by default, and the report holds messages.
inline bool IsSmall(const Problem& problem) { return problem.hops() <= 20'000; }

// `folders` is one run, several to compare, or a sweep. It replaces no `page` but one that numsim
// wrote, or an empty file. A run whose files are still to move to `home` takes its title from
// there.
absl::Status Write(const std::vector<Path>& folders, const Path& page,
                   std::span<const Method> methods, const Path& home = {});

}  // namespace numsim::report
