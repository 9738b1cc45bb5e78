// A whole problem: maximise the sum of the flows' utilities within the links' capacities.
//
// A *lane* is a flow's path in one period, or a link in one period. It is the unit that has a rate
// or a price. A flow's lanes run by period, then by path.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "numsim/base/math.h"
#include "numsim/base/ragged.h"
#include "numsim/model/slice.h"
#include "numsim/model/terms.h"
#include "numsim/model/traits.h"

namespace numsim {

struct Node {
  std::string name;
  double latitude = kNan;
  double longitude = kNan;
};

// ` (did you mean "x"?)`, if a node has a name like `name`.
std::string NodeHint(std::string_view name, std::span<const Node> nodes);

// Where a link lies, as far as that is known.
struct LinkPlace {
  int from = -1;  // Indices of nodes.
  int to = -1;
  double delay_seconds = kNan;
  bool two_way = false;  // It is one direction of an undirected edge.
};

// How flows find new paths when a link fails or returns.
struct Rerouting {
  bool after_events() const { return seconds < kInfinity; }

  double seconds = kInfinity;
  std::vector<double> costs;  // By link; empty if routes are fixed.
};

// What the agents need not know of a flow: when it is served, and under which name it is counted.
struct TrafficClass {
  // NOLINTNEXTLINE(modernize-use-nullptr): the check mistakes the comparison's own 0.
  auto operator<=>(const TrafficClass&) const = default;

  int priority = 1;
  std::string name;
};

// What utilities and prices are reckoned in; see rate_unit.h.
struct RateUnit {
  double size = 1;
  double alpha = 1;
};

// The paths that a flow takes in every period.
struct FlowPaths {
  uint32_t flow;
  Ragged<uint32_t> paths;
};

class Problem {
 public:
  Problem() = default;
  explicit Problem(size_t periods) : periods_(periods) {}

  void AddNode(Node node) { nodes_.push_back(std::move(node)); }
  void AddLink(std::string_view name, const PerPeriod& capacity, const LinkPlace& place = {});
  // The flow's lanes follow, through AddRoute: periods() * terms.paths of them.
  void AddFlow(std::string_view name, FlowTerms terms, const TrafficClass& traffic_class = {});
  void AddRoute(std::span<const uint32_t> links) { routes_.Add(links); }
  // With its lanes. Both problems must have the same links.
  void CopyFlow(const Problem& from, size_t flow);
  // The same links and slice, with these capacities by link lane.
  Problem WithoutFlows(std::span<const double> capacities, size_t periods) const;
  void Reserve(size_t flows, size_t hops, size_t links = 0);

  void set_capacity(size_t link, size_t period, double capacity) {
    capacities_[link * periods_ + period] = capacity;
  }
  // The flow keeps its numbers of paths and contracts.
  void set_terms(size_t flow, FlowTerms terms) {
    traits_.Include(terms);
    terms_[flow] = std::move(terms);
  }

  // `changed` is in order of flow.
  void SetPaths(std::span<const FlowPaths> changed);
  void set_rate_unit(const RateUnit& unit) { rate_unit_ = unit; }
  void set_period_seconds(double seconds) { period_seconds_ = seconds; }
  void set_rerouting(Rerouting rerouting) { rerouting_ = std::move(rerouting); }
  // Makes it a part of a larger problem, and takes the capacities of the other slices' links.
  void SetSlice(std::shared_ptr<const Slice> slice);
  // Takes on the traits, priorities and totals of all slices. Call it after flows were added.
  void Reconcile();

  const Slice& slice() const { return slice_ != nullptr ? *slice_ : kWhole; }
  Slice::Totals totals() const {
    return slice_ != nullptr ? totals_ : Slice::Totals{flows(), links(), hops(), nodes_.size()};
  }
  IndexRange own_links() const { return slice().own_links(*this); }
  IndexRange own_link_lanes() const { return own_links().Times(periods_); }

  size_t periods() const { return periods_; }
  // 0 if periods have no length. Contracts' coefficients include it, so it only tells that their
  // amounts are bits.
  double period_seconds() const { return period_seconds_; }
  size_t links() const { return link_names_.size(); }
  size_t flows() const { return terms_.size(); }
  size_t flow_lanes() const { return routes_.size(); }
  size_t link_lanes() const { return capacities_.size(); }
  size_t hops() const { return routes_.total(); }
  size_t contracts() const { return first_contract_.back(); }

  const Traits& traits() const { return traits_; }
  const RateUnit& rate_unit() const { return rate_unit_; }
  const Rerouting& rerouting() const { return rerouting_; }
  const std::vector<Node>& nodes() const { return slice().topology(*this).nodes_; }
  const Names& link_names() const { return link_names_; }
  const Names& flow_names() const { return flow_names_; }
  bool has_places() const { return !slice().topology(*this).places_.empty(); }
  LinkPlace place(size_t link) const {
    const std::vector<LinkPlace>& places = slice().topology(*this).places_;
    if (!places.empty()) link = slice().NumberOf(link);
    return link < places.size() ? places[link] : LinkPlace();
  }
  const FlowTerms& terms(size_t flow) const { return terms_[flow]; }

  const TrafficClass& traffic_class(size_t flow) const { return classes_[class_number(flow)]; }
  // Classes are numbered as they first appear.
  size_t class_number(size_t flow) const {
    return class_numbers_.empty() ? 0 : class_numbers_[flow];
  }
  std::span<const TrafficClass> traffic_classes() const { return classes_; }
  // Those that flows have, the first to be served first.
  std::span<const int> priorities() const { return priorities_; }
  bool prioritised() const { return priorities_.size() > 1; }

  // By link lane: link * periods() + period.
  std::span<const double> capacities() const { return capacities_; }
  double capacity(size_t link, size_t period) const {
    return capacities_[link * periods_ + period];
  }

  // Both take flows() too, for the end of the last flow.
  size_t first_lane(size_t flow) const { return first_lane_[flow]; }
  size_t first_contract(size_t flow) const { return first_contract_[flow]; }

  std::span<const uint32_t> route(size_t lane) const { return routes_[lane]; }

  // Calls visit(lane, period) for each of the flow's lanes.
  template <typename Visit>
  void ForEachLane(size_t flow, const Visit& visit) const {
    size_t lane = first_lane_[flow];
    for (size_t period = 0; period < periods_; ++period) {
      for (size_t path = 0; path < terms_[flow].paths; ++path) visit(lane++, period);
    }
  }

  double Narrowest(size_t lane, size_t period) const;

 private:
  static inline const Slice kWhole;

  std::shared_ptr<const Slice> slice_;  // Null if the problem is whole.
  Slice::Totals totals_;
  size_t periods_ = 1;
  double period_seconds_ = 0;
  std::vector<Node> nodes_;
  Names link_names_;
  std::vector<double> capacities_;
  std::vector<LinkPlace> places_;
  Names flow_names_;
  std::vector<FlowTerms> terms_;
  Traits traits_;
  std::vector<TrafficClass> classes_;
  std::map<TrafficClass, uint32_t> numbers_of_classes_;
  std::vector<uint32_t> class_numbers_;  // By flow; empty while there is one class.
  std::vector<int> priorities_;
  std::vector<uint32_t> first_lane_ = {0};
  std::vector<uint32_t> first_contract_ = {0};
  Ragged<uint32_t> routes_;
  Rerouting rerouting_;
  RateUnit rate_unit_;
};

// By link lane: how many of the flows' lanes cross it.
inline std::vector<double> UsersOfLinks(const Problem& problem) {
  return problem.slice().OverLinks(problem, std::vector(problem.flow_lanes(), 1.0), Slice::kSum);
}

// Workers read a large problem in shares. The launcher reads any other itself, and deals it out.
inline bool IsLarge(double flows, double periods) { return flows * periods > 20'000; }

// About the memory that the leanest method takes for a problem of this size.
inline double LeanestBytes(double flow_lanes, double link_lanes, double hops) {
  return 220 * flow_lanes + 120 * link_lanes + 14 * hops;
}

// Rates and the prices that vouch for them. As a warm start, NaN marks what is not known.
struct Solution {
  Solution() = default;
  Solution(const Problem& problem, double fill)
      : rates(problem.flow_lanes(), fill),
        prices(problem.link_lanes(), fill),
        subsidies(problem.contracts(), fill),
        priority_prices(
            problem.prioritised() ? problem.priorities().size() * problem.link_lanes() : 0, fill) {}

  std::vector<double> rates;      // By flow lane.
  std::vector<double> prices;     // By link lane.
  std::vector<double> subsidies;  // By contract.
  // If flows differ in priority: by priority, then by link lane. `prices` then has that of the last
  // priority which sends over the lane.
  std::vector<double> priority_prices;
};

// A solution's lists, without the prices that another slice answers for.
template <typename SomeSolution>
auto OwnValues(const Problem& problem, SomeSolution& solution) {
  const IndexRange own = problem.own_link_lanes();
  std::vector lists = {std::span(solution.rates),
                       std::span(solution.prices).subspan(own.begin, own.size()),
                       std::span(solution.subsidies)};
  for (size_t rank = 0; problem.prioritised() && rank < problem.priorities().size(); ++rank) {
    lists.push_back(std::span(solution.priority_prices)
                        .subspan(rank * problem.link_lanes() + own.begin, own.size()));
  }
  return lists;
}

// Takes the prices that other slices answer for from those.
void CompletePrices(const Problem& problem, Solution& solution);

}  // namespace numsim
