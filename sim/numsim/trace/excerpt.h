// As much of a trace as a report can hold: the first waves of each solve.
#pragma once

#include <vector>

#include "numsim/trace/reader.h"

namespace numsim {

struct Excerpt {
  struct Solve {
    size_t number;
    size_t entries;  // Its first so many: the roster, and whole waves.
  };

  std::vector<Solve> solves;  // In order.
  bool whole = true;          // Nothing of the run is left out.
};

// The solves share the room equally, and what a short one leaves goes to the longer ones. An
// excerpt of a written excerpt is all of it.
Excerpt ChooseExcerpt(TraceReader& reader);

// Copies the reader's excerpt into a trace of its own. Without a reader, that has only the header.
absl::Status WriteExcerpt(TraceReader* reader, const pb::TraceHeader& header,
                          const TraceFiles& files);

}  // namespace numsim
