// The flows of a class must be in one part, and so on one process, wherever the scenario lists
// them. A run with classes therefore solves a copy of its problem whose flows are in another order.
// All processes make the same calls.
#pragma once

#include <optional>
#include <vector>

#include "numsim/engine/slices/parts.h"

namespace numsim {

class ClassOrder {
 public:
  // Orders the problem's flows by a hash of their routes, and those of the warm start if it has
  // one.
  ClassOrder(Problem& problem, std::optional<Solution>& warm, Transport& transport);

  // Of the flows in the new order.
  const Parts& parts() const { return parts_; }
  // Brings the flows of such a problem, and of its solution, back into the scenario's order.
  void Restore(Problem& problem, std::optional<Solution>& solution) const;

 private:
  // Sends each flow to its rank, where the flows go by their keys. Returns those that have come.
  std::vector<uint64_t> Move(std::span<const uint64_t> keys,
                             absl::FunctionRef<int(uint64_t)> rank_of, Problem& problem,
                             std::optional<Solution>& solution) const;

  Transport& transport_;
  std::vector<uint32_t> first_flows_;  // By rank, and one more, in the scenario's order.
  std::vector<uint64_t> numbers_;      // By flow in the new order: its number in the scenario.
  Parts parts_;
};

}  // namespace numsim
