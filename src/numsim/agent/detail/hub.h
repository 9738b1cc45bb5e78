// A hub stands in for a class of flows. It knows its members only by their declarations.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "numsim/messages/common.rows.h"
#include "numsim/model/terms.h"

namespace numsim {

// What a member sends its hub.
std::vector<Declaration> Declare(const FlowTerms& member, size_t periods);

// The terms under which the hub takes part, from one declaration per member.
FlowTerms Pool(std::span<const std::vector<Declaration>> declarations, uint32_t paths,
               size_t periods);

}  // namespace numsim
