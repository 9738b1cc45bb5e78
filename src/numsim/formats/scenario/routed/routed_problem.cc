// A problem made of a topology, its traffic, and shortest paths.

#include <algorithm>
#include <array>
#include <cmath>

#include "numsim/base/phase.h"
#include "numsim/base/random.h"
#include "numsim/formats/scenario/problem_reader.h"
#include "numsim/formats/scenario/routed/demand_reader.h"
#include "numsim/formats/scenario/routed/topology_reader.h"
#include "numsim/formats/scenario/routed/traffic.h"
#include "numsim/formats/scenario/routed/traffic_flows.h"
#include "numsim/model/graph/routing.h"

namespace numsim {
namespace {

class RoutedReader {
 public:
  RoutedReader(pb::Problem& spec, const Spot& spot, uint64_t seed, Inputs& inputs,
               Warnings& warnings, Share& share)
      : spec_(spec),
        spot_(spot),
        seed_(seed),
        inputs_(inputs),
        warnings_(warnings),
        share_(share) {}

  absl::StatusOr<Problem> Read() {
    NUMSIM_RETURN_IF_ERROR(ReadTopology(spec_, spot_, inputs_, context_, graph_, shape_));
    const pb::Topology& options = spec_.topology();
    links_ = LinksOf(
        shape_.topology,
        options.has_default_capacity() ? std::optional(options.default_capacity()) : std::nullopt,
        warnings_);
    if (links_.empty()) {
      return spot_["topology"].Error("the topology has no edges between two nodes");
    }
    NUMSIM_RETURN_IF_ERROR(ReadTraffic());
    NUMSIM_ASSIGN_OR_RETURN(const FlowTerms common, CommonTerms(spec_, spot_));
    Problem problem(spec_.periods());
    for (const Node& node : shape_.topology.nodes) problem.AddNode(node);
    for (const Edge& link : links_) {
      if (!std::isfinite(link.capacity)) {
        return spot_["topology"].Error("the capacity of ", Quoted(NameOf(link.from, link.to)),
                                       " is not finite");
      }
      problem.AddLink(NameOf(link.from, link.to), PerPeriod(link.capacity),
                      {static_cast<int>(link.from), static_cast<int>(link.to), link.delay_seconds,
                       link.two_way});
    }
    NUMSIM_RETURN_IF_ERROR(Route(common, problem));
    share_.links = links_.size();
    return problem;
  }

 private:
  // Of all shares.
  struct Routed {
    int64_t flows = 0;
    int64_t unreachable = 0;
  };

  std::string NameOf(uint32_t from, uint32_t to) const {
    return Cat(shape_.topology.nodes[from].name, "->", shape_.topology.nodes[to].name);
  }

  absl::Status TakeDemands(DemandSeries series) {
    NUMSIM_RETURN_IF_ERROR(MatchPeriods(series, spec_, spot_["demands"]));
    if (series.periods > 1) {
      absl::flat_hash_set<std::pair<uint32_t, uint32_t>> pairs;
      for (const Demand& demand : series.demands) pairs.insert({demand.from, demand.to});
      NUMSIM_RETURN_IF_ERROR(CheckPairs(static_cast<double>(pairs.size()), 1));
    }
    traffic_ = TrafficOf(series, warnings_);
    if (!WarnOfUnitOnOneSide(graph_.scale, series.scale, context_)) WarnOfTinyDemands();
    WarnOfUnscaledTransfers();
    return absl::OkStatus();
  }

  void WarnOfUnscaledTransfers() const {
    const pb::Demands& demands = spec_.demands();
    const int64_t transfers = std::ranges::count_if(traffic_.details, &DemandDetails::transfer);
    if (transfers == 0 || demands.scale() == 1 || demands.has_transfer_scale() ||
        FormatOf(spec_) < 3) {
      return;
    }
    warnings_.push_back(Cat(spot_["demands"]["scale"].At(), "problem.demands.scale leaves ",
                            Count(transfers, "transfer"),
                            " alone; set problem.demands.transfer_scale to scale their volumes, or "
                            "to 1 to confirm that"));
  }

  absl::Status ReadTraffic() {
    const pb::Demands demands = spec_.demands();
    const Spot spot = spot_["demands"];
    const bool modelled = demands.has_model() || demands.has_pairs();
    const auto given = std::ranges::count(
        std::array{demands.has_file(), !demands.files().empty(), demands.has_text(), modelled},
        true);
    if (given > 1) {
      return spot.Error("problem.demands takes one of: file, files, text, model");
    }
    if (demands.has_max_flows_per_pair() &&
        demands.max_flows_per_pair() < demands.flows_per_pair()) {
      return spot.Error("max_flows_per_pair is below flows_per_pair");
    }
    if (given == 1 && !modelled) {
      NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, ReadDemandFiles(*spec_.mutable_demands(), spot,
                                                                   graph_, inputs_, context_));
      return TakeDemands(std::move(series));
    }
    const bool own = !modelled && graph_.demands && !graph_.demands->demands.empty();
    if (!demands.order().empty() || demands.has_order_file() || demands.has_sheet() ||
        (demands.has_unit() && !own)) {
      return spot.Error("unit, order, order_file and sheet go with a file of demands");
    }
    if (!own && (demands.has_from_attribute() || demands.has_to_attribute() ||
                 demands.has_size_attribute() || demands.has_rows() || demands.has_hidden_rows())) {
      return spot.Error(
          "from_attribute, to_attribute, size_attribute, rows and hidden_rows go with a file of "
          "demands");
    }
    if (own) return TakeDemands(*std::move(graph_.demands));
    if (demands.model() == pb::Demands::SAMPLE && !demands.has_pairs()) {
      return spot.Error("the model \"sample\" needs \"pairs\"");
    }
    if (demands.pairs() > PairsOf(shape_)) {
      return spot["pairs"].Error("pairs is ", demands.pairs(), ", but there are only ",
                                 Number(PairsOf(shape_)));
    }
    NUMSIM_RETURN_IF_ERROR(CheckPairs(demands.has_pairs() ? demands.pairs() : PairsOf(shape_), 1));
    traffic_ = ModelTraffic(demands, shape_, links_, seed_);
    WarnOfTinyDemands();
    return absl::OkStatus();
  }

  void WarnOfTinyDemands() const {
    if (traffic_.sizes.empty() || spec_.demands().use() == pb::Demands::WEIGHT) return;
    const double largest = std::ranges::max(traffic_.sizes) * spec_.demands().scale();
    if (largest >= 1e-6 * std::ranges::min(links_, {}, &Edge::capacity).capacity) return;
    warnings_.emplace_back(
        "every demand is under a millionth of every capacity; if their units differ, set "
        "problem.demands.unit or scale");
  }

  int MostFlowsPerPair() const {
    return std::max(spec_.demands().flows_per_pair(), spec_.demands().max_flows_per_pair());
  }
  double FlowsPerPair() const {
    return 0.5 * (spec_.demands().flows_per_pair() + MostFlowsPerPair());
  }

  absl::Status CheckPairs(double pairs, double hops_per_pair) const {
    const double lanes = pairs * FlowsPerPair() * spec_.periods();
    return CheckSize(lanes, static_cast<double>(links_.size()) * spec_.periods(),
                     lanes * hops_per_pair, spot_, share_);
  }

  // The mean route entries per pair, from a few pairs spread over all.
  double EstimateHops(Router& router) const {
    const size_t samples = std::min<size_t>(traffic_.pairs.size(), 37);
    double hops = 0;
    for (size_t i = 0; i < samples; ++i) {
      const auto [from, to] = traffic_.pairs[HashPair(i, 0) % traffic_.pairs.size()];
      for (const Router::Route& route : router.Paths(from, to, spec_.routing().paths())) {
        hops += static_cast<double>(route.size());
      }
    }
    return hops / static_cast<double>(std::max<size_t>(samples, 1));
  }

  // Of another share's pairs, it only finds whether they have a path, and takes their draws.
  absl::Status Route(const FlowTerms& common, Problem& problem) {
    NUMSIM_ASSIGN_OR_RETURN(
        std::vector<double> costs,
        RoutingCosts(spec_.routing(), spot_["routing"], shape_.topology.nodes, links_, warnings_));
    problem.set_rerouting(
        {spec_.routing().has_reroute() ? spec_.routing().reroute() : kInfinity, costs});
    const size_t nodes = shape_.topology.nodes.size();
    Router router(nodes, links_, costs);
    for (size_t link = 0; link < links_.size(); ++link) {
      if (links_[link].capacity == 0) costs[link] = kInfinity;
    }
    Router over_live_links(nodes, links_, std::move(costs));
    if (!IsLarge(static_cast<double>(traffic_.pairs.size()) * MostFlowsPerPair(),
                 spec_.periods())) {
      share_ = {};
    }
    NUMSIM_ASSIGN_OR_RETURN(Routed routed, AddFlows(router, over_live_links, common, problem));
    if (!share_.whole() && !IsLarge(static_cast<double>(routed.flows), spec_.periods())) {
      share_ = {};
      NUMSIM_ASSIGN_OR_RETURN(routed, AddFlows(router, over_live_links, common, problem));
    }
    if (routed.unreachable > 0) {
      warnings_.push_back(
          Cat("skipped ", Count(routed.unreachable, "unreachable pair"), " of nodes"));
    }
    return routed.flows > 0
               ? absl::OkStatus()
               : spot_.Error("no flow is left: no demand joins two nodes that have a path");
  }

  absl::StatusOr<Routed> AddFlows(Router& router, Router& over_live_links, const FlowTerms& common,
                                  Problem& problem) const {
    Phase phase("routing", traffic_.pairs.size());
    const double hops = EstimateHops(router);
    NUMSIM_RETURN_IF_ERROR(CheckPairs(static_cast<double>(traffic_.pairs.size()), hops));
    const IndexRange own = share_.Of(traffic_.pairs.size());
    const double expected = static_cast<double>(own.size()) * FlowsPerPair();
    problem.Reserve(static_cast<size_t>(expected),
                    static_cast<size_t>(1.3 * expected * hops * spec_.periods()));
    const pb::Demands& demands = spec_.demands();
    TrafficFlows made(traffic_, spec_, common, shape_.topology.nodes);
    Random counts(seed_, kForFlowCounts);
    Random weights(seed_, kForWeights);
    Routed routed;
    std::span<const Router::Route> paths;
    bool reachable = false;
    for (size_t pair = 0; pair < traffic_.pairs.size(); ++pair) {
      phase.Advance();
      const auto [from, to] = traffic_.pairs[pair];
      const bool fresh = pair == 0 || traffic_.pairs[pair - 1] != traffic_.pairs[pair];
      if (own.contains(pair) && (fresh || pair == own.begin)) {
        paths = over_live_links.Paths(from, to, spec_.routing().paths());
        if (paths.empty()) paths = router.Paths(from, to, spec_.routing().paths());
        reachable = !paths.empty();
      } else if (fresh) {
        reachable = router.Reaches(from, to);
      }
      routed.unreachable += fresh && !reachable ? 1 : 0;
      const int flows =
          reachable ? counts.Integer(demands.flows_per_pair(), MostFlowsPerPair()) : 0;
      routed.flows += flows;
      for (int i = 1; i <= flows; ++i) {
        Phase::Poll();
        const double factor = demands.random_weights() ? weights.Uniform() : 1;
        // A name may depend on those before it.
        if (pair >= own.end || (pair < own.begin && traffic_.details.empty())) continue;
        const std::string name = made.NextName(pair, NameOf(from, to));
        if (pair < own.begin) continue;
        FlowTerms terms = made.TermsOf(pair, 1.0 / flows, factor);
        terms.multipath = spec_.routing().paths() > 1;
        terms.paths = paths.size();
        problem.AddFlow(name, std::move(terms), made.ClassOf(pair));
        for (size_t lane = 0; lane < problem.periods() * paths.size(); ++lane) {
          problem.AddRoute(paths[lane % paths.size()]);
        }
      }
    }
    return routed;
  }

  pb::Problem& spec_;
  Spot spot_;
  uint64_t seed_;
  Inputs& inputs_;
  Warnings& warnings_;
  Share& share_;
  ReadContext context_{spec_, warnings_};
  GraphFile graph_;
  Shape shape_;
  std::vector<Edge> links_;
  Traffic traffic_;
};

}  // namespace

absl::StatusOr<Problem> ReadRoutedProblem(pb::Problem& spec, const Spot& spot, uint64_t seed,
                                          Inputs& inputs, Warnings& warnings, Share& share) {
  return RoutedReader(spec, spot, seed, inputs, warnings, share).Read();
}

}  // namespace numsim
