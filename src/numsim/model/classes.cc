#include "numsim/model/classes.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/random.h"

namespace numsim {
namespace {

// Members with one alpha and no limits share any rate in fixed proportions.
bool ShareInProportion(std::span<const FlowTerms> members) {
  return std::all_of(members.begin(), members.end(), [&](const FlowTerms& member) {
    const std::span<const double> limits = member.max_rate.values();
    return member.kind == Curve::kFair && !member.has_parts() && member.shape == members[0].shape &&
           *std::min_element(limits.begin(), limits.end()) == kInfinity;
  });
}

double Proportion(const FlowTerms& member, size_t period) {
  return Pow(member.weight[period], 1 / member.shape);
}

double SumOfProportions(std::span<const FlowTerms> members, size_t period) {
  double sum = 0;
  for (const FlowTerms& member : members) sum += Proportion(member, period);
  return sum;
}

// Every member's curves, cut off at its limit. Linear ones come steepest first, which merges the
// segments of piecewise-linear members.
void AppendParts(std::span<const FlowTerms> members, size_t period, std::vector<Curve>& parts) {
  const auto first = static_cast<ptrdiff_t>(parts.size());
  for (const FlowTerms& member : members) {
    const Utility utility = member.utility(period);
    double room = member.max_rate[period];
    for (size_t i = 0; i < utility.size(); ++i) {
      Curve part = utility.part(i);
      part.width = std::min(part.width, room);
      room = part.width == room ? 0 : room - part.width;
      parts.push_back(part);
    }
  }
  std::stable_sort(parts.begin() + first, parts.end(),
                   [](const Curve& a, const Curve& b) { return a.weight > b.weight; });
}

// The same for all flows that may share a class.
void ListRoutes(const Problem& problem, size_t flow, std::vector<uint32_t>& routes) {
  routes.assign(1, problem.traffic_class(flow).priority);
  problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
    const auto start = static_cast<ptrdiff_t>(routes.size());
    for (const uint32_t link : problem.route(lane)) {
      routes.push_back(problem.slice().NumberOf(link));
    }
    std::sort(routes.begin() + start, routes.end());
    routes.push_back(UINT32_MAX);
  });
}

}  // namespace

uint64_t ClassHash(const Problem& problem, size_t flow) {
  std::vector<uint32_t> routes;
  ListRoutes(problem, flow, routes);
  uint64_t hash = 0;
  for (const uint32_t link : routes) hash = HashPair(hash, link);
  return hash;
}

Ragged<uint32_t> FindClasses(const Problem& problem, absl::FunctionRef<bool(size_t)> may_join) {
  absl::flat_hash_map<std::vector<uint32_t>, uint32_t> by_routes;
  std::vector<uint32_t> class_of(problem.flows());
  std::vector<uint32_t> routes;
  uint32_t classes = 0;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const FlowTerms& terms = problem.terms(flow);
    const std::span<const double> limits = terms.max_rate.values();
    class_of[flow] = classes;
    if (terms.contracts().empty() && *std::min_element(limits.begin(), limits.end()) > 0 &&
        may_join(flow)) {
      ListRoutes(problem, flow, routes);
      class_of[flow] = by_routes.try_emplace(routes, classes).first->second;
    }
    if (class_of[flow] == classes) ++classes;
  }
  return Ragged<uint32_t>::Bucket(classes, [&](const auto& emit) {
    for (uint32_t flow = 0; flow < class_of.size(); ++flow) emit(class_of[flow], flow);
  });
}

FlowTerms PooledTerms(std::vector<FlowTerms> members, size_t periods) {
  FlowTerms pooled{.paths = members[0].paths, .shape = members[0].shape};
  FlowTerms::Extras extras;
  const bool closed_form = ShareInProportion(members);
  std::vector<double> weights(periods, 1);
  std::vector<double> limits(periods);
  for (size_t period = 0; period < periods; ++period) {
    for (const FlowTerms& member : members) limits[period] += member.max_rate[period];
    if (closed_form) {
      weights[period] = Pow(SumOfProportions(members, period), pooled.shape);
    } else {
      AppendParts(members, period, extras.parts);
    }
  }
  for (const FlowTerms& member : members) pooled.delay_weight += member.delay_weight;
  pooled.weight = PerPeriod(weights);
  pooled.max_rate = PerPeriod(limits);
  extras.parts_per_period = extras.parts.size() / periods;
  extras.members = std::move(members);
  pooled.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
  return pooled;
}

std::vector<double> DivideAmongMembers(const FlowTerms& pooled, std::span<const double> rates) {
  const std::span<const FlowTerms> members = pooled.members();
  std::vector<double> shares(members.size() * rates.size());
  for (size_t first = 0, period = 0; first < rates.size(); first += pooled.paths, ++period) {
    double total = 0;
    for (const double rate : rates.subspan(first, pooled.paths)) total += rate;
    if (!(total > 0)) continue;
    const auto give = [&](size_t member, double share) {
      for (size_t lane = first; lane < first + pooled.paths; ++lane) {
        shares[member * rates.size() + lane] = share * (rates[lane] / total);
      }
    };
    if (pooled.has_parts()) {
      // Water-filling, whatever the utilities: a member whose marginal utility starts below the
      // common price gets nothing.
      const auto demand = [&](size_t i, double price) {
        return std::min(members[i].utility(period).Demand(price), members[i].max_rate[period]);
      };
      DivideAtCommonPrice(total, members.size(), demand, give);
    } else {
      const double unit = total / SumOfProportions(members, period);
      for (size_t i = 0; i < members.size(); ++i) give(i, unit * Proportion(members[i], period));
    }
  }
  return shares;
}

}  // namespace numsim
