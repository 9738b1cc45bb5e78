// Classes of flows: those of one priority with the same route or paths, which can be solved for as
// one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/base/ragged.h"
#include "numsim/model/problem.h"

namespace numsim {

// Flows that may share a class have the same, whichever slices hold them.
uint64_t ClassHash(const Problem& problem, size_t flow);

// Every flow is in one class, and classes are in the order of their first members. A flow stays
// alone if it has contracts, is switched off in some period, or `may_join` turns it down.
Ragged<uint32_t> FindClasses(const Problem& problem, absl::FunctionRef<bool(size_t flow)> may_join);

// One flow whose utility of a rate is the most that the members can get out of it together.
FlowTerms PooledTerms(std::vector<FlowTerms> members, size_t periods);

// Divides a pooled flow's rates, given by lane. The result is by member, then by lane.
std::vector<double> DivideAmongMembers(const FlowTerms& pooled, std::span<const double> rates);

}  // namespace numsim
