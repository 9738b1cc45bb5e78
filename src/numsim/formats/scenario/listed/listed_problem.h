// A problem whose links and flows are listed.
#pragma once

#include <functional>

#include "numsim/formats/io/output_file.h"
#include "numsim/formats/scenario/listed/listing.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// Gets some of a worker's links or flows, in order. Routes have the numbers of the whole problem.
using ShareSink = std::function<void(size_t worker, const Problem& from, const IndexRange& links,
                                     const IndexRange& flows)>;

struct ListedInput {
  const pb::Scenario& scenario;  // Without the lists.
  const Listing& listing;
  const std::string& file;
  Spot spot;  // Of `problem`.
};

// What can be said before the lists are read. It makes the share whole if the problem is small.
absl::Status CheckListedProblem(const ListedInput& input, Share& share);

// Writes the scenario with its lists to `resolved`. Unless the share is whole, the links and flows
// go to `sink`, the problem that is returned has no flows, and a flow's name may be repeated.
absl::StatusOr<Problem> ReadListedProblem(const ListedInput& input, const Share& share,
                                          const ShareSink& sink, OutputFile& resolved,
                                          Warnings& warnings);

}  // namespace numsim
