#include "numsim/engine/slices/parts.h"

#include <algorithm>
#include <utility>

namespace numsim {
namespace {

constexpr uint64_t kPartsPerRole = 16;
constexpr uint64_t kLightestPart = 32;
constexpr uint64_t kHeaviestPart = 1 << 16;

uint64_t WeightOf(uint64_t ports, uint64_t lanes) { return ports + 3 * lanes; }

template <typename Weight>
Parts Cut(const Slice& slice, size_t agents, const Weight& weight_of) {
  uint64_t own = 0;
  for (size_t agent = 0; agent < agents; ++agent) own += weight_of(agent);
  uint64_t total = 0;
  uint64_t before = 0;
  slice.InTurn(total, [&] { before = std::exchange(total, total + own); });
  Parts parts = {
      std::min(total / kLightestPart + 1, std::max(kPartsPerRole, total / kHeaviestPart / 2 * 2)),
      std::vector<uint32_t>(agents)};
  for (size_t agent = 0; agent < agents; before += weight_of(agent++)) {
    parts.of_agents[agent] = before * parts.count / total;
  }
  return parts;
}

}  // namespace

Parts CutFlows(const Slice& slice, const Problem& problem) {
  return Cut(slice, problem.flows(), [&](size_t flow) {
    return WeightOf(PortsOfFlow(problem, flow),
                    problem.first_lane(flow + 1) - problem.first_lane(flow));
  });
}

Parts CutLinks(const Slice& slice, std::span<const uint32_t> ports, size_t periods) {
  return Cut(slice, ports.size(), [&](size_t link) { return WeightOf(ports[link], periods); });
}

}  // namespace numsim
