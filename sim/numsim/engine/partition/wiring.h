// Which row reaches which port, for the agents of one process.
#pragma once

#include "numsim/engine/partition/layout.h"
#include "numsim/network/geography.h"

namespace numsim {

struct Wiring {
  pb::Shard shard;
  // Of the whole problem's ports: the share whose two ends are on different ranks.
  double crossing_share;
};

// All processes call this together. The shard has the contacts that an emulated network needs, if
// the setup has one. `geography` and `warm` may be null.
Wiring Wire(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
            const Geography* geography, const Solution* warm, Transport& transport);

// By link of the problem: the number of its agent.
std::vector<uint32_t> NumbersOfLinks(const Problem& problem, const Layout& layout);

}  // namespace numsim
