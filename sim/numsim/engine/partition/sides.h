// The steps of wiring that need no other process. Each fills in a part of a shard.
#pragma once

#include <span>
#include <vector>

#include "numsim/engine/partition/layout.h"
#include "numsim/network/geography.h"

namespace numsim {

// `position` is by link of the problem: its place in the flows' mailbox.
void WireFlows(const Problem& problem, const Layout& layout, std::span<const uint32_t> position,
               pb::Side& flows);

// Starts the links' side, from the number of ports of each lane. Returns where each lane's begin.
std::vector<uint32_t> AllotPorts(std::vector<uint32_t> ports, size_t periods, pb::Side& links);

// The agents whose rows are in a side's mailbox.
struct Senders {
  // Adds the next row.
  void Add(uint32_t agent) {
    if (numbers.empty() || numbers.back() != agent) numbers.push_back(agent);
    of_row.push_back(numbers.size() - 1);
  }

  std::vector<uint32_t> of_row;
  std::vector<uint32_t> numbers;
};

// Counts the contacts of each of the side's groups, and if `timed` lists them. Without senders,
// each port is a contact.
void FindContacts(std::span<const uint32_t> group_agents, const Senders& senders, bool timed,
                  pb::Side& side);

// A channel takes the same time both ways: that of the first lane which uses it.
void AddFlowDistances(const Problem& problem, const Layout& layout, const Geography& geography,
                      pb::Side& flows);

// `seconds` is by port.
void AddLinkDistances(const Layout& layout, const Geography& geography,
                      std::span<const double> seconds, pb::Side& links);

// The capacities, and any warm start.
void AddData(const Problem& problem, const Layout& layout, const Solution* warm, pb::Shard& shard);

}  // namespace numsim
