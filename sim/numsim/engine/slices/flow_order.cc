#include "numsim/engine/slices/flow_order.h"

#include <algorithm>
#include <numeric>

#include "numsim/base/fields.h"
#include "numsim/engine/slices/problem_codec.h"
#include "numsim/engine/slices/slice_builder.h"

namespace numsim {
namespace {

// By rank, and one more: the sum of what the ranks before it count.
std::vector<uint32_t> FirstOfRanks(const Slice& slice, size_t own) {
  std::vector<uint32_t> first = slice.Joined(std::vector{static_cast<uint32_t>(own)});
  first.insert(first.begin(), 0);
  std::partial_sum(first.begin(), first.end(), first.begin());
  return first;
}

// The flow's rates and its subsidies.
template <typename SomeSolution>
auto ValuesOf(const Problem& problem, SomeSolution& solution, size_t flow) {
  return std::array{
      std::span(solution.rates)
          .subspan(problem.first_lane(flow), problem.periods() * problem.terms(flow).paths),
      std::span(solution.subsidies)
          .subspan(problem.first_contract(flow), problem.terms(flow).contracts().size())};
}

// The flows that a process is to have, with a key for each, and their values if there is a
// solution.
struct MovedFlows {
  Problem flows;  // Without links.
  std::vector<uint64_t> keys;
  std::vector<double> values;
};

// In one process the flows stay in their problem.
MovedFlows KeepFlows(std::span<const uint64_t> keys, const Problem& problem,
                     const std::optional<Solution>& solution) {
  MovedFlows moved_flows = {Problem(), {keys.begin(), keys.end()}};
  for (size_t flow = 0; solution && flow < keys.size(); ++flow) {
    for (const std::span<const double> values : ValuesOf(problem, *solution, flow)) {
      moved_flows.values.insert(moved_flows.values.end(), values.begin(), values.end());
    }
  }
  return moved_flows;
}

MovedFlows ExchangeFlows(std::span<const uint64_t> keys, absl::FunctionRef<int(uint64_t)> rank_of,
                         const Problem& problem, const std::optional<Solution>& solution,
                         Transport& transport) {
  const Peers peers(transport);
  std::vector<pb::ProblemPart> parts(peers.size());
  for (size_t flow = 0; flow < keys.size(); ++flow) {
    pb::ProblemPart& part = parts[rank_of(keys[flow])];
    PackFlow(problem, flow, part);
    part.add_keys(keys[flow]);
    for (size_t list = 0; solution && list < 2; ++list) {
      const std::span<const double> values = ValuesOf(problem, *solution, flow)[list];
      part.mutable_values()->Add(values.begin(), values.end());
    }
  }
  MovedFlows moved_flows = {Problem(problem.periods())};
  Problem& flows = moved_flows.flows;
  peers.AllToAll(std::move(parts), [&](int rank, pb::ProblemPart& part) {
    moved_flows.keys.insert(moved_flows.keys.end(), part.keys().begin(), part.keys().end());
    moved_flows.values.insert(moved_flows.values.end(), part.values().begin(), part.values().end());
    peers.Require(
        AddPart(part, problem.totals().links, flows) && moved_flows.keys.size() == flows.flows() &&
            moved_flows.values.size() == (solution ? flows.flow_lanes() + flows.contracts() : 0),
        rank);
  });
  return moved_flows;
}

// The flows, in that order, on the links of `like`.
Problem Reordered(const Problem& flows, std::span<const uint32_t> order, const Problem& like,
                  Transport& transport) {
  if (like.slice().whole()) {
    Problem whole = like.WithoutFlows(like.capacities(), like.periods());
    whole.Reserve(flows.flows(), flows.hops());
    for (const uint32_t flow : order) whole.CopyFlow(flows, flow);
    return whole;
  }
  std::vector<ReceivedPart> parts;
  const auto keep = [&](const pb::ProblemPart& part) {
    parts.emplace_back(transport.rank(), part.SerializeAsString());
  };
  PackLinks(like, like.own_links(), keep);
  for (size_t i = 0; i < order.size();) {
    pb::ProblemPart part;
    while (i < order.size() && SizeOf(part.flow_names()) < kAgentsPerPart) {
      PackFlow(flows, order[i++], part);
    }
    keep(part);
  }
  return AssembleSlice(std::move(parts), FirstOfRanks(like.slice(), like.own_links().size()), like,
                       transport);
}

}  // namespace

FlowOrder::FlowOrder(const Parts& parts, Problem& problem, std::optional<Solution>& warm,
                     Transport& transport)
    : transport_(transport),
      first_flows_(FirstOfRanks(problem.slice(), problem.flows())),
      parts_{parts.count} {
  std::vector<uint64_t> keys(problem.flows());
  for (size_t flow = 0; flow < keys.size(); ++flow) {
    keys[flow] = uint64_t{parts.of_agents[flow]} << 32 | (first_flows_[transport.rank()] + flow);
  }
  numbers_ = Move(
      keys, [&](uint64_t key) { return parts_.RankOf(key >> 32, transport); }, problem, warm);
  for (uint64_t& key : numbers_) {
    parts_.of_agents.push_back(key >> 32);
    key &= UINT32_MAX;
  }
}

void FlowOrder::Restore(Problem& problem, std::optional<Solution>& solution) const {
  const auto home = [&](uint64_t number) {
    return static_cast<int>(std::ranges::upper_bound(first_flows_, number) - first_flows_.begin() -
                            1);
  };
  Move(numbers_, home, problem, solution);
}

std::vector<uint64_t> FlowOrder::Move(std::span<const uint64_t> keys,
                                      absl::FunctionRef<int(uint64_t)> rank_of, Problem& problem,
                                      std::optional<Solution>& solution) const {
  const bool whole = problem.slice().whole();
  MovedFlows moved_flows = whole ? KeepFlows(keys, problem, solution)
                                 : ExchangeFlows(keys, rank_of, problem, solution, transport_);
  const Problem& arrived = whole ? problem : moved_flows.flows;
  std::vector<uint32_t> order(arrived.flows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t flow) { return moved_flows.keys[flow]; });
  Problem moved = Reordered(arrived, order, problem, transport_);
  if (solution) {
    Solution own(moved, 0);
    const auto from = OwnValues(problem, *solution);
    const auto to = OwnValues(moved, own);
    // All but the rates and the subsidies belong to links, which stay where they are.
    for (size_t list = 1; list < to.size(); list += list == 1 ? 2 : 1) {
      std::ranges::copy(from[list], to[list].begin());
    }
    CompletePrices(moved, own);
    for (size_t flow = 0; flow < order.size(); ++flow) {
      size_t next = arrived.first_lane(order[flow]) + arrived.first_contract(order[flow]);
      for (const std::span<double> list : ValuesOf(moved, own, flow)) {
        for (double& value : list) value = moved_flows.values[next++];
      }
    }
    solution = std::move(own);
  }
  problem = std::move(moved);
  std::ranges::sort(moved_flows.keys);
  return std::move(moved_flows.keys);
}

}  // namespace numsim
