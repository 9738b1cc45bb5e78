#include "numsim/engine/slices/parts.h"

#include <algorithm>
#include <utility>

#include "numsim/model/classes.h"
#include "numsim/model/priorities.h"

namespace numsim {
namespace {

constexpr uint64_t kPartsPerRole = 16;
constexpr uint64_t kLightestPart = 32;
constexpr uint64_t kHeaviestPart = 1 << 16;

uint64_t WeightOf(uint64_t ports, uint64_t lanes) { return ports + 3 * lanes; }

uint64_t WeightOfFlow(const Problem& problem, size_t flow) {
  return WeightOf(PortsOfFlow(problem, flow),
                  problem.first_lane(flow + 1) - problem.first_lane(flow));
}

uint64_t CountOfParts(uint64_t weight) {
  return std::min(weight / kLightestPart + 1,
                  std::max(kPartsPerRole, weight / kHeaviestPart / 2 * 2));
}

template <typename Weight>
Parts Cut(const Slice& slice, size_t agents, const Weight& weight_of) {
  uint64_t own = 0;
  for (size_t agent = 0; agent < agents; ++agent) own += weight_of(agent);
  uint64_t total = 0;
  uint64_t before = 0;
  slice.InTurn(total, [&] { before = std::exchange(total, total + own); });
  Parts parts = {CountOfParts(total), std::vector<uint32_t>(agents)};
  for (size_t agent = 0; agent < agents; before += weight_of(agent++)) {
    parts.of_agents[agent] = before * parts.count / total;
  }
  return parts;
}

}  // namespace

Parts CutFlows(const Slice& slice, const Problem& problem) {
  return Cut(slice, problem.flows(), [&](size_t flow) { return WeightOfFlow(problem, flow); });
}

Parts CutEachPriority(const Problem& problem, bool by_class) {
  // Each priority's parts are spread evenly among this many, and so over all workers.
  constexpr size_t kAllParts = 1 << 24;
  const auto rank_of = [&](size_t flow) {
    return problem.prioritised() ? RankOfPriority(problem, flow) : 0;
  };
  std::vector<uint64_t> totals(std::max<size_t>(problem.priorities().size(), 1));
  std::vector<uint64_t> before;
  problem.slice().InTurn(std::span(totals), [&] {
    before = totals;
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      totals[rank_of(flow)] += WeightOfFlow(problem, flow);
    }
  });
  Parts parts = {kAllParts};
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const size_t rank = rank_of(flow);
    const uint64_t count = CountOfParts(totals[rank]);
    const uint64_t part =
        by_class ? ClassHash(problem, flow) % count : before[rank] * count / totals[rank];
    parts.of_agents.push_back((part * kAllParts + count - 1) / count);
    before[rank] += WeightOfFlow(problem, flow);
  }
  return parts;
}

Parts CutLinks(const Slice& slice, std::span<const uint32_t> ports, size_t periods) {
  return Cut(slice, ports.size(), [&](size_t link) { return WeightOf(ports[link], periods); });
}

}  // namespace numsim
