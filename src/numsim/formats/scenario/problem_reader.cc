#include "numsim/formats/scenario/problem_reader.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "numsim/base/resources.h"
#include "numsim/model/generate/generators.h"

namespace numsim {
namespace {

absl::Status ReadSegments(const pb::Utility& spec, const Spot& spot, const std::string& subject,
                          FlowTerms& terms) {
  if (spec.slopes().empty() || spec.slopes_size() != spec.breakpoints_size()) {
    return spot.Error(
        subject, "a piecewise_linear utility needs one slope for each breakpoint, but has ",
        Count(spec.slopes_size(), "slope"), " and ", Count(spec.breakpoints_size(), "breakpoint"));
  }
  FlowTerms::Extras extras{.breakpoints = {spec.breakpoints().begin(), spec.breakpoints().end()}};
  for (int i = 0; i < spec.slopes_size(); ++i) {
    const double end = i + 1 < spec.slopes_size() ? spec.breakpoints(i + 1) : kInfinity;
    if (spec.breakpoints(0) != 0 || end <= spec.breakpoints(i)) {
      return spot["breakpoints"].Error(subject, "breakpoints must rise from 0");
    }
    if (i > 0 && spec.slopes(i) > spec.slopes(i - 1)) {
      return spot["slopes"].Error(subject, "slopes must fall, or the utility is not concave");
    }
    extras.parts.push_back({Curve::kLinear, spec.slopes(i), 1, end - spec.breakpoints(i)});
  }
  if (spec.slopes(0) <= 0) return spot["slopes"].Error(subject, "the first slope must be above 0");
  terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
  return absl::OkStatus();
}

absl::StatusOr<Problem> ReadGeneratedProblem(const pb::Problem& spec, const Spot& spot,
                                             uint64_t seed, Share& share) {
  const pb::Generate& generate = spec.generate();
  if (!generate.has_flows()) return spot["generate"].Error("problem.generate needs \"flows\"");
  if (generate.has_size() || generate.has_capacity() || spec.has_demands() || spec.has_routing()) {
    return spot["generate"].Error(
        "size, capacity, demands and routing go with the families line, fat_tree and "
        "constellation");
  }
  if (spec.has_period_length() && generate.family() == pb::Generate::CONTRACTS) {
    return spot["period_length"].Error(
        "the family contracts draws its own amounts, and takes no period_length");
  }
  RandomProblemSpec random = {
      .family = static_cast<RandomProblemSpec::Family>(generate.family()),
      .flows = static_cast<size_t>(generate.flows()),
      .links = static_cast<size_t>(generate.has_links() ? generate.links() : 2 * generate.flows()),
      .periods = static_cast<size_t>(spec.periods()),
      .tightness = generate.tightness(),
      .seed = seed};
  const auto links = static_cast<double>(random.links);
  random.route_length =
      generate.has_route_length() ? generate.route_length() : std::min(10.0, links);
  if (random.route_length > links || random.route_length < 1e-6) {
    return spot["generate"]["route_length"].Error(
        "problem.generate.route_length must be from 1e-6 to the number of links, ", random.links);
  }
  NUMSIM_ASSIGN_OR_RETURN(random.terms, CommonTerms(spec, spot));
  const double periods = spec.periods();
  if (!IsLarge(generate.flows(), periods)) share = {};
  share.links = random.links;
  NUMSIM_RETURN_IF_ERROR(CheckSize(periods * generate.flows(), periods * links,
                                   periods * ExpectedHops(random), spot["generate"], share));
  return GenerateProblem(random, share);
}

}  // namespace

absl::Status CheckKindOfProblem(const pb::Problem& spec, bool listed, const Spot& spot) {
  if (spec.has_generate() && !spec.topology().down().empty()) {
    return spot["topology"]["down"].Error(
        "a generated problem takes problem.down, with the names of links");
  }
  if ((listed ? 1 : 0) + (spec.has_topology() ? 1 : 0) + (spec.has_generate() ? 1 : 0) != 1) {
    return spot.Error("problem needs exactly one of: links with flows, topology, generate");
  }
  if (listed || spec.nodes().empty()) return absl::OkStatus();
  return spot["nodes"].Error(
      "problem.nodes goes with listed links; a topology has nodes of its own");
}

absl::StatusOr<Problem> ReadProblem(pb::Problem& spec, const Spot& spot, uint64_t seed,
                                    Inputs& inputs, Warnings& warnings, Share& share) {
  return IsRouted(spec) ? ReadRoutedProblem(spec, spot, seed, inputs, warnings, share)
                        : ReadGeneratedProblem(spec, spot, seed, share);
}

absl::Status ReadUtility(const pb::Utility& spec, const Spot& spot, const std::string& subject,
                         size_t periods, FlowTerms& terms) {
  const auto check = [&](bool given, pb::Utility::Kind kind, const char* key,
                         const char* kind_name) {
    if (given == (spec.kind() == kind)) return absl::OkStatus();
    return given ? spot[key].Error(subject, "utility.", key, " needs kind: ", kind_name)
                 : spot.Error(subject, "a utility of kind ", kind_name, " needs \"", key, "\"");
  };
  NUMSIM_RETURN_IF_ERROR(check(spec.has_alpha(), pb::Utility::ALPHA_FAIR, "alpha", "alpha_fair"));
  NUMSIM_RETURN_IF_ERROR(check(spec.has_target(), pb::Utility::QUADRATIC, "target", "quadratic"));
  NUMSIM_RETURN_IF_ERROR(
      check(!spec.slopes().empty(), pb::Utility::PIECEWISE_LINEAR, "slopes", "piecewise_linear"));
  NUMSIM_RETURN_IF_ERROR(check(!spec.breakpoints().empty(), pb::Utility::PIECEWISE_LINEAR,
                               "breakpoints", "piecewise_linear"));
  const size_t weights = spec.weight_size();
  if (weights > 1 && weights != periods) {
    return spot["weight"].Error(subject, "utility.weight has ", weights,
                                " values, but the problem has ",
                                Count(static_cast<int64_t>(periods), "period"));
  }
  terms.weight = weights == 0 ? PerPeriod(1.0) : PerPeriod({spec.weight().data(), weights});
  const bool max_min = spec.kind() == pb::Utility::MAX_MIN;
  terms.kind = max_min || spec.kind() <= pb::Utility::ALPHA_FAIR ? Curve::kFair
               : spec.has_target()                               ? Curve::kQuadratic
                                                                 : Curve::kLinear;
  terms.shape = max_min             ? kInfinity
                : spec.has_alpha()  ? spec.alpha()
                : spec.has_target() ? spec.target()
                                    : 1;
  terms.extras = nullptr;
  return spec.kind() == pb::Utility::PIECEWISE_LINEAR ? ReadSegments(spec, spot, subject, terms)
                                                      : absl::OkStatus();
}

absl::StatusOr<FlowTerms> CommonTerms(const pb::Problem& spec, const Spot& spot) {
  FlowTerms terms{.delay_weight = spec.delay_weight()};
  NUMSIM_RETURN_IF_ERROR(
      ReadUtility(spec.utility(), spot["utility"], "problem: ", spec.periods(), terms));
  return terms;
}

absl::StatusOr<std::vector<double>> RoutingCosts(const pb::Routing& routing, const Spot& spot,
                                                 std::span<const Node> nodes,
                                                 std::span<const Edge> links, Warnings& warnings) {
  const pb::Routing::Metric metric = routing.metric();
  std::vector<double> costs;
  std::vector<double> known;
  for (const Edge& link : links) {
    const double km =
        std::isnan(link.length_km) ? DistanceKm(nodes[link.from], nodes[link.to]) : link.length_km;
    costs.push_back(metric == pb::Routing::HOPS     ? 1
                    : metric == pb::Routing::WEIGHT ? link.weight
                                                    : km);
    if (!std::isnan(costs.back())) known.push_back(costs.back());
  }
  const char* what = metric == pb::Routing::WEIGHT ? "weight" : "length or coordinates";
  if (known.empty()) {
    return spot.Error("routing.metric needs each edge's ", what,
                      ", which the topology does not have");
  }
  if (known.size() == costs.size()) return costs;
  std::sort(known.begin(), known.end());
  const double median = known[known.size() / 2];
  std::replace_if(
      costs.begin(), costs.end(), [](double cost) { return std::isnan(cost); }, median);
  warnings.push_back(Cat("no ", what, " for ",
                         Count(static_cast<int64_t>(costs.size() - known.size()), "link"),
                         ": routing with the median, ", Number(median)));
  return costs;
}

absl::Status CheckSize(double flow_lanes, double link_lanes, double hops, const Spot& spot,
                       const Share& share) {
  const double bytes = LeanestBytes(flow_lanes, link_lanes, hops);
  const auto parts = static_cast<double>(std::max<size_t>(share.workers, 1));
  const std::string size = Cat("the problem is too large: about ", Number(std::round(hops)),
                               " route entries would need ", ShowBytes(bytes), " of memory");
  if (share.whole() && bytes > MemoryLimitBytes()) {
    return spot.Error(size, ", and this process may use ", ShowBytes(MemoryLimitBytes()),
                      "; --workers spreads it over processes");
  }
  if (share.one_host && bytes > HostMemoryBytes()) {
    return spot.Error(size, ", and this host has ", ShowBytes(HostMemoryBytes()),
                      "; use workers on more hosts");
  }
  if ((share.one_host || share.index < share.workers) && bytes / parts > MemoryLimitBytes()) {
    return spot.Error(size, ", and each of ", Count(static_cast<int64_t>(parts), "worker"),
                      " may use ", ShowBytes(MemoryLimitBytes()), "; use more workers");
  }
  if (std::max({flow_lanes, link_lanes, hops / parts}) > 2e9) {
    return spot.Error(size, ", and the limit is 2 billion entries");
  }
  return absl::OkStatus();
}

}  // namespace numsim
