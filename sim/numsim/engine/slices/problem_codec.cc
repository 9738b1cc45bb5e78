#include "numsim/engine/slices/problem_codec.h"

#include <algorithm>

#include "numsim/base/fields.h"
#include "numsim/engine/partition/terms_codec.h"

namespace numsim {

pb::ProblemPart PackPart(const Problem& problem, const IndexRange& links, const IndexRange& flows) {
  pb::ProblemPart part;
  for (size_t link = links.begin; link < links.end; ++link) {
    part.add_link_names(std::string(problem.link_names()[link]));
  }
  const IndexRange lanes = links.Times(problem.periods());
  const std::span<const double> capacities =
      problem.capacities().subspan(lanes.begin, lanes.size());
  part.mutable_capacities()->Add(capacities.begin(), capacities.end());
  const bool classes = std::ranges::any_of(
      problem.traffic_classes(), [](const TrafficClass& of) { return of != TrafficClass(); });
  for (size_t flow = flows.begin; flow < flows.end; ++flow) {
    part.add_flow_names(std::string(problem.flow_names()[flow]));
    PackTerms(problem.terms(flow), *part.mutable_terms());
    if (classes) {
      part.add_priorities(problem.traffic_class(flow).priority);
      part.add_classes(problem.traffic_class(flow).name);
    }
    problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      const std::span<const uint32_t> route = problem.route(lane);
      part.add_hops(route.size());
      part.mutable_links()->Add(route.begin(), route.end());
    });
  }
  return part;
}

bool AddLinksOf(const pb::ProblemPart& part, Problem& problem) {
  const size_t periods = problem.periods();
  if (SizeOf(part.capacities()) != part.link_names_size() * periods) return false;
  for (size_t link = 0; const std::string& name : part.link_names()) {
    problem.AddLink(name, PerPeriod(SpanOf(part.capacities()).subspan(periods * link++, periods)));
  }
  return true;
}

bool AddFlowsOf(const pb::ProblemPart& part, size_t links,
                absl::FunctionRef<uint32_t(uint32_t)> renumber, Problem& problem) {
  absl::StatusOr<std::vector<FlowTerms>> terms =
      UnpackTerms(SpanOf(part.terms()), problem.periods());
  const bool classes = !part.classes().empty();
  if (!terms.ok() || terms->size() != SizeOf(part.flow_names()) ||
      part.classes_size() != part.priorities_size() ||
      (classes && part.classes_size() != part.flow_names_size()) ||
      std::ranges::any_of(part.links(), [&](uint32_t link) { return link >= links; })) {
    return false;
  }
  std::span<const uint32_t> hops = SpanOf(part.hops());
  std::span<const uint32_t> rest = SpanOf(part.links());
  std::vector<uint32_t> route;
  for (int flow = 0; flow < part.flow_names_size(); ++flow) {
    const size_t lanes = (*terms)[flow].paths * problem.periods();
    if (lanes > hops.size()) return false;
    problem.AddFlow(
        part.flow_names(flow), std::move((*terms)[flow]),
        classes ? TrafficClass{part.priorities(flow), part.classes(flow)} : TrafficClass());
    for (const uint32_t count : hops.first(lanes)) {
      if (count == 0 || count > rest.size()) return false;
      route.resize(count);
      std::ranges::transform(rest.first(count), route.begin(), renumber);
      problem.AddRoute(route);
      rest = rest.subspan(count);
    }
    hops = hops.subspan(lanes);
  }
  return true;
}

}  // namespace numsim
