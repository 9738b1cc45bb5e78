// Wherever the scenario lists them, the flows of a class must be on one process, and those of a
// priority spread over all. A run with classes or priorities therefore solves its problem with the
// flows in another order. All processes make the same calls.
#pragma once

#include <optional>
#include <vector>

#include "numsim/engine/slices/parts.h"

namespace numsim {

class FlowOrder {
 public:
  // Orders the problem's flows by their parts, and those of the warm start if it has one.
  FlowOrder(const Parts& parts, Problem& problem, std::optional<Solution>& warm,
            Transport& transport);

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
