// A problem whose links and flows are listed.

#include <algorithm>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/formats/scenario/problem_reader.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

using Strings = google::protobuf::RepeatedPtrField<std::string>;
using Doubles = google::protobuf::RepeatedField<double>;

constexpr double kNoLimit = 1e300;

class ListedReader {
 public:
  ListedReader(const pb::Problem& spec, const Spot& spot, Warnings& warnings)
      : spec_(spec),
        spot_(spot),
        warnings_(warnings),
        periods_(spec.periods()),
        problem_(periods_) {}

  absl::StatusOr<Problem> Read() && {
    if (spec_.links().empty() || spec_.flows().empty()) {
      return spot_.Error("problem needs both links and flows");
    }
    if (spec_.has_demands() || spec_.routing().has_paths() ||
        (spec_.has_routing() && !spec_.routing().has_reroute())) {
      return spot_.Error(
          "demands and routing go with a topology, not with listed flows, which take only "
          "routing.reroute and its metric");
    }
    double paths = 0;
    double hops = 0;
    for (const pb::Flow& flow : spec_.flows()) {
      paths += std::max(1, flow.paths_size());
      hops += flow.route_size();
      for (const pb::Path& path : flow.paths()) hops += path.links_size();
    }
    const double periods = spec_.periods();
    NUMSIM_RETURN_IF_ERROR(
        CheckSize(periods * paths, periods * spec_.links_size(), periods * hops, spot_));
    NUMSIM_ASSIGN_OR_RETURN(common_, CommonTerms(spec_, spot_));
    problem_.Reserve(spec_.flows_size(), static_cast<size_t>(periods * hops));
    links_.reserve(spec_.links_size());
    last_use_.resize(spec_.links_size());
    for (size_t i = 0; const pb::Node& node : spec_.nodes()) {
      NUMSIM_RETURN_IF_ERROR(Enrol("node", node.name(), spot_["nodes"][i++], nodes_));
      problem_.AddNode(ReadNode(node));
    }
    Phase phase("listing links and flows", SizeOf(spec_.links()) + SizeOf(spec_.flows()));
    for (size_t i = 0; const pb::Link& link : spec_.links()) {
      phase.Advance();
      NUMSIM_RETURN_IF_ERROR(AddLink(link, spot_["links"][i++]));
    }
    for (size_t i = 0; const pb::Flow& flow : spec_.flows()) {
      phase.Advance();
      NUMSIM_RETURN_IF_ERROR(AddFlow(flow, spot_["flows"][i++]));
    }
    if (spec_.has_routing()) NUMSIM_RETURN_IF_ERROR(ReadRerouting());
    return std::move(problem_);
  }

 private:
  using Index = absl::flat_hash_map<absl::string_view, uint32_t>;

  static absl::Status Enrol(const char* kind, const std::string& name, const Spot& spot,
                            Index& index) {
    if (name.empty()) return spot.Error("a ", kind, " has an empty name");
    if (index.try_emplace(name, index.size()).second) return absl::OkStatus();
    return spot.Error("the name ", Quoted(name), " is repeated: an earlier ", kind, " has it");
  }

  // Nodes without coordinates need not be listed.
  absl::StatusOr<int> NodeOf(const std::string& name, const Spot& spot) {
    if (name.empty()) return -1;
    if (const auto found = nodes_.find(name); found != nodes_.end()) return found->second;
    if (!spec_.nodes().empty()) {
      return spot.Error("problem.nodes has no node ", Quoted(name),
                        NodeHint(name, problem_.nodes()));
    }
    problem_.AddNode({name});
    return nodes_.try_emplace(name, nodes_.size()).first->second;
  }

  absl::Status CheckLength(const Doubles& values, const char* kind, const std::string& name,
                           const char* key, const Spot& spot) const {
    if (values.size() <= 1 || SizeOf(values) == periods_) return absl::OkStatus();
    return spot[key].Error(kind, " ", Quoted(name), ": ", key, " has ", values.size(),
                           " values, but the problem has ", Count(spec_.periods(), "period"));
  }

  absl::Status AddLink(const pb::Link& link, const Spot& spot) {
    NUMSIM_RETURN_IF_ERROR(Enrol("link", link.name(), spot, links_));
    NUMSIM_RETURN_IF_ERROR(CheckLength(link.capacity(), "link", link.name(), "capacity", spot));
    LinkPlace place = {.delay_seconds = link.has_delay() ? link.delay() : kNan};
    NUMSIM_ASSIGN_OR_RETURN(place.from, NodeOf(link.from(), spot));
    NUMSIM_ASSIGN_OR_RETURN(place.to, NodeOf(link.to(), spot));
    problem_.AddLink(link.name(), PerPeriod(SpanOf(link.capacity())), place);
    return absl::OkStatus();
  }

  absl::Status ReadRerouting() {
    std::vector<Edge> edges;
    for (const pb::Link& link : spec_.links()) {
      const LinkPlace place = problem_.place(edges.size());
      if (place.from < 0 || place.to < 0) {
        return spot_["links"][edges.size()].Error("link ", Quoted(link.name()),
                                                  R"(: routing.reroute needs its "from" and "to")");
      }
      edges.push_back({.from = static_cast<uint32_t>(place.from),
                       .to = static_cast<uint32_t>(place.to),
                       .weight = link.has_weight() ? link.weight() : kNan});
    }
    NUMSIM_ASSIGN_OR_RETURN(
        std::vector<double> costs,
        RoutingCosts(spec_.routing(), spot_["routing"], problem_.nodes(), edges, warnings_));
    problem_.set_rerouting({spec_.routing().reroute(), std::move(costs)});
    int64_t fixed = 0;
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      fixed += CanReroute(problem_, flow) ? 0 : 1;
    }
    if (fixed > 0) {
      warnings_.push_back(
          Cat("routing.reroute passes over ", Count(fixed, "flow"),
              " with route_changes, or with links that form no path between two nodes"));
    }
    return absl::OkStatus();
  }

  absl::Status AddFlow(const pb::Flow& flow, const Spot& spot) {
    NUMSIM_RETURN_IF_ERROR(Enrol("flow", flow.name(), spot, flows_));
    subject_ = Cat("flow ", Quoted(flow.name()), ": ");
    FlowTerms terms = common_;
    if (flow.has_utility()) {
      NUMSIM_RETURN_IF_ERROR(
          ReadUtility(flow.utility(), spot["utility"], subject_, periods_, terms));
    }
    if (flow.has_delay_weight()) terms.delay_weight = flow.delay_weight();
    terms.multipath = !flow.paths().empty();
    terms.paths = std::max(1, flow.paths_size());
    NUMSIM_RETURN_IF_ERROR(ReadLimits(flow, spot, terms));
    if (!flow.contracts().empty()) {
      FlowTerms::Extras extras = terms.extras ? *terms.extras : FlowTerms::Extras();
      for (size_t i = 0; const pb::Contract& contract : flow.contracts()) {
        NUMSIM_RETURN_IF_ERROR(
            ReadContract(contract, spot["contracts"][i++], extras.contracts.emplace_back()));
      }
      terms.extras = std::make_shared<FlowTerms::Extras>(std::move(extras));
    }
    problem_.AddFlow(flow.name(), std::move(terms), {flow.priority(), flow.class_()});
    return flow.paths().empty() ? AddRoutes(flow, spot) : AddPaths(flow, spot);
  }

  absl::Status ReadLimits(const pb::Flow& flow, const Spot& spot, FlowTerms& terms) const {
    NUMSIM_RETURN_IF_ERROR(CheckLength(flow.max_rate(), "flow", flow.name(), "max_rate", spot));
    std::vector<double> limits(flow.max_rate().begin(), flow.max_rate().end());
    std::replace_if(
        limits.begin(), limits.end(), [](double limit) { return limit >= kNoLimit; }, kInfinity);
    if (flow.has_start() || flow.has_end()) {
      const int first = std::max(1, flow.start());
      const int last = flow.has_end() ? flow.end() : spec_.periods();
      if (first > last || last > spec_.periods()) {
        return spot.Error(subject_, "start and end are ", first, " and ", last,
                          ", but must be in order within the ", Count(spec_.periods(), "period"));
      }
      limits.resize(periods_, limits.empty() ? kInfinity : double{limits[0]});
      std::fill(limits.begin(), limits.begin() + first - 1, 0.0);
      std::fill(limits.begin() + last, limits.end(), 0.0);
    }
    if (!limits.empty()) terms.max_rate = PerPeriod(limits);
    return absl::OkStatus();
  }

  absl::Status ReadContract(const pb::Contract& spec, const Spot& spot, Contract& contract) {
    if (spec.last() < spec.first()) {
      return spot.Error(subject_, "a contract ends in period ", spec.last(),
                        ", before it starts in period ", spec.first());
    }
    if (spec.last() > spec_.periods()) {
      return spot.Error(subject_, "a contract ends in period ", spec.last(),
                        ", outside the horizon of ", Count(spec_.periods(), "period"));
    }
    const int span = spec.last() - spec.first() + 1;
    if (!spec.coefficients().empty() && spec.coefficients_size() != span) {
      return spot["coefficients"].Error(subject_, "a contract over ", Count(span, "period"),
                                        " has ", Count(spec.coefficients_size(), "coefficient"));
    }
    contract = {spec.first() - size_t{1},
                {spec.coefficients().begin(), spec.coefficients().end()},
                spec.amount()};
    contract.coefficients.resize(span, 1);
    for (double& coefficient : contract.coefficients) coefficient *= SecondsPerPeriod(spec_);
    ReviewAmount(spot["amount"]);
    if (spec.has_penalty()) {
      contract.kind = spec.penalty().kind() == pb::Penalty::LINEAR ? Contract::kLinearPenalty
                                                                   : Contract::kQuadraticPenalty;
      contract.penalty_weight = spec.penalty().weight();
    }
    return absl::OkStatus();
  }

  // Warns, once, of an amount whose unit does not fit the periods.
  void ReviewAmount(const Spot& amount) {
    const BitUnit unit = BitUnitOf(amount.text());
    const bool timed = spec_.has_period_length();
    if (!(timed ? unit.per_second : unit.bytes && !unit.per_second) ||
        std::exchange(doubted_amount_, true)) {
      return;
    }
    warnings_.push_back(
        Cat(amount.At(), subject_, "the amount ", Quoted(amount.text()),
            timed ? " is a rate, but with problem.period_length it is read as a volume"
                  : kNoPeriodLength));
  }

  absl::Status ReadRoute(const Strings& names, const Spot& spot, std::vector<uint32_t>& route) {
    if (names.empty()) {
      return spot.Error(subject_,
                        "the route is empty; list its links under \"route\" or \"paths\"");
    }
    route.clear();
    ++routes_;
    for (const std::string& name : names) {
      const auto link = links_.find(name);
      if (link == links_.end()) {
        return spot[route.size()].Error(subject_, "route names link ", Quoted(name),
                                        ", which does not exist",
                                        DidYouMean(name, problem_.link_names()));
      }
      if (std::exchange(last_use_[link->second], routes_) == routes_) {
        return spot[route.size()].Error(subject_, "route names link ", Quoted(name), " twice");
      }
      route.push_back(link->second);
    }
    return absl::OkStatus();
  }

  absl::Status AddRoutes(const pb::Flow& flow, const Spot& spot) {
    std::vector<int> change_at(flow.route_changes().empty() ? 0 : periods_, -1);
    for (int i = 0; i < flow.route_changes_size(); ++i) {
      const size_t period = flow.route_changes(i).period();
      if (period > periods_ || std::exchange(change_at[period - 1], i) >= 0) {
        return spot["route_changes"][i].Error(
            subject_, "a route change in period ", period,
            period > periods_ ? " is outside the horizon" : " is given twice");
      }
    }
    NUMSIM_RETURN_IF_ERROR(ReadRoute(flow.route(), spot["route"], route_));
    for (size_t period = 0; period < periods_; ++period) {
      if (const int i = change_at.empty() ? -1 : change_at[period]; i >= 0) {
        NUMSIM_RETURN_IF_ERROR(
            ReadRoute(flow.route_changes(i).route(), spot["route_changes"][i]["route"], route_));
      }
      problem_.AddRoute(route_);
    }
    return absl::OkStatus();
  }

  absl::Status AddPaths(const pb::Flow& flow, const Spot& spot) {
    if (!flow.route().empty() || !flow.route_changes().empty()) {
      return spot.Error(subject_,
                        "paths stand in place of route and route_changes; give one or the other");
    }
    std::vector<std::vector<uint32_t>> paths(flow.paths_size());
    for (int i = 0; i < flow.paths_size(); ++i) {
      NUMSIM_RETURN_IF_ERROR(ReadRoute(flow.paths(i).links(), spot["paths"][i]["links"], paths[i]));
    }
    for (size_t period = 0; period < periods_; ++period) {
      for (const std::vector<uint32_t>& path : paths) problem_.AddRoute(path);
    }
    return absl::OkStatus();
  }

  const pb::Problem& spec_;
  Spot spot_;
  Warnings& warnings_;
  bool doubted_amount_ = false;
  size_t periods_;
  Problem problem_;
  FlowTerms common_;
  Index nodes_;
  Index links_;
  Index flows_;
  std::string subject_;
  std::vector<uint32_t> route_;
  std::vector<uint32_t> last_use_;  // By link: the last route that named it.
  uint32_t routes_ = 0;
};

}  // namespace

absl::StatusOr<Problem> ReadListedProblem(const pb::Problem& spec, const Spot& spot,
                                          Warnings& warnings) {
  return ListedReader(spec, spot, warnings).Read();
}

}  // namespace numsim
