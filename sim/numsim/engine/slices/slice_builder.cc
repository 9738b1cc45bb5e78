#include "numsim/engine/slices/slice_builder.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "numsim/base/fields.h"
#include "numsim/base/name_index.h"
#include "numsim/base/random.h"
#include "numsim/engine/slices/parts.h"
#include "numsim/engine/slices/problem_codec.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

// Some of the whole problem's links, numbered in their order, at a bit and a half for each of all.
class LinkSet {
 public:
  explicit LinkSet(size_t links) : words_(links / 64 + 1) {}

  void Add(uint32_t link) { words_[link / 64] |= uint64_t{1} << link % 64; }

  // Call once all are added.
  std::vector<uint32_t> Number() {
    std::vector<uint32_t> links;
    for (size_t i = 0; i < words_.size(); ++i) {
      before_.push_back(links.size());
      for (uint64_t word = words_[i]; word != 0; word &= word - 1) {
        links.push_back(64 * i + std::countr_zero(word));
      }
    }
    links.shrink_to_fit();
    return links;
  }
  uint32_t NumberOf(uint32_t link) const {
    return before_[link / 64] + std::popcount(words_[link / 64] & ((uint64_t{1} << link % 64) - 1));
  }

 private:
  std::vector<uint64_t> words_;
  std::vector<uint32_t> before_;
};

// By link of the share.
std::vector<uint32_t> CountLinkPorts(const Share& share, const Problem& problem, const Slice& sums,
                                     const Peers& peers) {
  std::vector<pb::Numbers> hops(peers.size());
  ForEachPortThatWeighs(sums, problem, [&](uint32_t link) {
    const size_t worker = ((link + size_t{1}) * share.workers - 1) / share.links;
    hops[peers.first_worker() + worker].add_indices(link);
  });
  const IndexRange own = share.Of(share.links);
  std::vector<uint32_t> ports(own.size());
  peers.AllToAll(std::move(hops), [&](int rank, pb::Numbers& links) {
    for (const uint32_t link : links.indices()) {
      peers.Require(own.contains(link), rank);
      ++ports[link - own.begin];
    }
  });
  return ports;
}

// By rank, and one more: the first of this process's agents that goes there.
std::vector<uint32_t> Destinations(const Parts& parts, const Transport& transport) {
  std::vector<uint32_t> first(transport.size() + 1);
  for (const uint32_t part : parts.of_agents) ++first[parts.RankOf(part, transport) + 1];
  std::partial_sum(first.begin(), first.end(), first.begin());
  return first;
}

// The nodes and the places of all links, if there are any.
Problem TopologyOf(const Problem& problem) {
  const Problem& from = problem.slice().topology(problem);
  Problem topology;
  for (const Node& node : from.nodes()) topology.AddNode(node);
  for (size_t link = 0; from.has_places() && link < from.links(); ++link) {
    topology.AddLink("", PerPeriod(0.0), from.place(link));
  }
  return topology;
}

}  // namespace

void BuildSlice(const Share& share, Transport& transport, Problem& problem) {
  const Peers peers(transport);
  const WorkerSlice sums(transport, {});
  const std::vector<uint32_t> flows = Destinations(CutFlows(sums, problem), transport);
  const std::vector<uint32_t> links = Destinations(
      CutLinks(sums, CountLinkPorts(share, problem, sums, peers), problem.periods()), transport);
  std::vector<uint32_t> first_links(links.size());
  sums.InTurn(std::span(first_links), [&] {
    for (size_t rank = 0; rank < links.size(); ++rank) first_links[rank] += links[rank];
  });
  const size_t first_link = problem.links() == share.links ? share.Of(share.links).begin : 0;
  std::vector<std::string> own;
  for (int rank = 0; rank < peers.size(); ++rank) {
    const auto send = [&](const pb::ProblemPart& part) {
      rank == peers.rank() ? own.push_back(part.SerializeAsString()) : peers.Send(rank, part);
    };
    PackFlows(problem, {flows[rank], flows[rank + 1]}, send);
    PackLinks(problem, {first_link + links[rank], first_link + links[rank + 1]}, send);
    if (rank != peers.rank()) peers.Send(rank, "");
  }
  problem = problem.WithoutFlows({}, problem.periods());
  std::vector<ReceivedPart> parts;
  for (int rank = 0; rank < peers.size(); ++rank) {
    for (size_t i = 0; rank == peers.rank() && i < own.size(); ++i) {
      parts.emplace_back(rank, std::move(own[i]));
    }
    while (rank != peers.rank()) {
      std::string part = peers.Receive(rank);
      if (part.empty()) break;
      parts.emplace_back(rank, std::move(part));
    }
  }
  problem = AssembleSlice(std::move(parts), first_links, problem, transport);
}

Problem AssembleSlice(std::vector<ReceivedPart> parts, std::span<const uint32_t> first_links,
                      const Problem& like, Transport& transport) {
  const Peers peers(transport);
  // `take` returns whether the part is sound.
  const auto for_each_part = [&](absl::FunctionRef<bool(const pb::ProblemPart&)> take) {
    pb::ProblemPart part;
    for (const auto& [rank, bytes] : parts) {
      peers.Require(part.ParseFromString(bytes) && take(part), rank);
    }
  };
  const uint32_t all = first_links.back();
  LinkSet links(all);
  // A flow that is rerouted may come to cross any link.
  const IndexRange kept =
      like.rerouting().after_events()
          ? IndexRange{0, all}
          : IndexRange{first_links[peers.rank()], first_links[peers.rank() + 1]};
  for (size_t link = kept.begin; link < kept.end; ++link) links.Add(link);
  size_t flows = 0;
  size_t hops = 0;
  for_each_part([&](const pb::ProblemPart& part) {
    flows += part.flow_names_size();
    hops += part.links_size();
    return std::ranges::all_of(part.links(), [&](uint32_t link) {
      if (link < all) links.Add(link);
      return link < all;
    });
  });
  const auto slice = std::make_shared<WorkerSlice>(transport, TopologyOf(like));
  slice->SetLinks(links.Number(), first_links);
  Problem problem(like.periods());
  problem.set_period_seconds(like.period_seconds());
  problem.set_rate_unit(like.rate_unit());
  if (like.rerouting().after_events()) problem.set_rerouting(like.rerouting());
  const auto add_others_up_to = [&](size_t end) {
    while (problem.links() < end) problem.AddLink("", PerPeriod(0.0));
  };
  problem.Reserve(flows, hops, slice->links());
  add_others_up_to(slice->links_of(peers.rank()).begin);
  for_each_part([&](const pb::ProblemPart& part) {
    return AddPart(part, all, problem, [&](uint32_t link) { return links.NumberOf(link); });
  });
  parts = {};
  peers.Require(problem.links() == slice->links_of(peers.rank()).end, peers.rank());
  add_others_up_to(slice->links());
  problem.SetSlice(slice);
  return problem;
}

// Each name goes to the worker that its checksum chooses.
std::optional<std::string> RepeatedFlowName(const Problem& problem, Transport& transport) {
  const Peers peers(transport);
  std::vector<pb::Numbers> sorted(peers.size());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const std::string_view name = problem.flow_names()[flow];
    uint64_t hash = 0;
    for (const char byte : name) hash = 31 * hash + static_cast<uint8_t>(byte);
    sorted[peers.first_worker() + Scramble(hash) % (peers.size() - peers.first_worker())].add_names(
        std::string(name));
  }
  Names names;
  NameIndex index(names, problem.flows());
  Shortlist repeated(1);
  peers.AllToAll(std::move(sorted), [&](int rank, pb::Numbers& of) {
    for (const std::string& name : of.names()) {
      names.Add(name);
      if (!index.Add(names.size() - 1)) repeated.Add({{static_cast<double>(rank)}, name});
    }
  });
  const std::vector<Shortlist::Entry> first = repeated.Merged(problem.slice());
  return first.empty() ? std::nullopt : std::optional(first[0].name);
}

}  // namespace numsim
