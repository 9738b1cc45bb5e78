#include "numsim/formats/scenario/listed/listed_problem.h"

#include <algorithm>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/fields.h"
#include "numsim/base/name_index.h"
#include "numsim/base/phase.h"
#include "numsim/formats/scenario/listed/resolved_writer.h"
#include "numsim/formats/scenario/problem_reader.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using Strings = google::protobuf::RepeatedPtrField<std::string>;
using Doubles = google::protobuf::RepeatedField<double>;

constexpr double kNoLimit = 1e300;

// Of a worker's links or flows: how many go to the sink at once.
constexpr size_t kEntriesPerPart = 4096;

class ListedReader {
 public:
  ListedReader(const ListedInput& input, const Share& share, const ShareSink& sink,
               OutputFile& resolved, Warnings& warnings)
      : input_(input),
        spec_(input.scenario.problem()),
        counts_(input.listing.counts()),
        share_(share),
        sink_(sink),
        resolved_(input.scenario, resolved),
        warnings_(warnings) {}

  absl::StatusOr<Problem> Read() && {
    NUMSIM_ASSIGN_OR_RETURN(common_, CommonTerms(spec_, input_.spot));
    if (share_.whole()) {
      problem_.Reserve(counts_.flows, periods_ * static_cast<size_t>(counts_.hops), counts_.links);
    }
    last_use_.resize(counts_.links);
    for (const pb::Node& node : spec_.nodes()) {
      NUMSIM_RETURN_IF_ERROR(CheckName("node", node.name(),
                                       nodes_.try_emplace(node.name(), nodes_.size()).second,
                                       input_.spot["nodes"][problem_.nodes().size()]));
      problem_.AddNode(ReadNode(node));
    }
    Phase phase("listing links and flows", counts_.links + counts_.flows);
    pb::Link link;
    pb::Flow flow;
    const absl::Status listed = input_.listing.ForEach(
        [&](const Item& entry) {
          phase.Advance();
          NUMSIM_RETURN_IF_ERROR(Take(*links_field_, links_, problem_.links(), entry, link));
          return AddLink(link, Spot(input_.file, entry));
        },
        [&](const Item& entry) {
          phase.Advance();
          NUMSIM_RETURN_IF_ERROR(Take(*flows_field_, flow_names_, flows_read_, entry, flow));
          NUMSIM_RETURN_IF_ERROR(AddFlow(flow, Spot(input_.file, entry)));
          ++flows_read_;
          if (!share_.whole()) PassFlowsOn();
          return absl::OkStatus();
        });
    NUMSIM_RETURN_IF_ERROR(listed);
    resolved_.Finish();
    if (!share_.whole()) PassLinksOn();
    if (spec_.has_routing()) NUMSIM_RETURN_IF_ERROR(ReadRerouting());
    return std::move(problem_);
  }

 private:
  using Field = google::protobuf::FieldDescriptor;

  absl::Status Take(const Field& list, const NameIndex& names, size_t position, const Item& entry,
                    google::protobuf::Message& message) {
    names.Announce(Spot(input_.file, entry)["name"].text());
    message.Clear();
    NUMSIM_RETURN_IF_ERROR(BindEntry(input_.file, entry, *problem_field_, list, message));
    resolved_.Add(list.name(), position == 0, message, entry);
    return absl::OkStatus();
  }

  IndexRange RangeOf(size_t worker, size_t count) const {
    return Share{.workers = share_.workers, .index = worker}.Of(count);
  }

  void PassFlowsOn() {
    while (RangeOf(worker_, counts_.flows).end < flows_read_) ++worker_;
    if (part_.flows() < kEntriesPerPart && RangeOf(worker_, counts_.flows).end > flows_read_) {
      return;
    }
    sink_(worker_, part_, {}, {0, part_.flows()});
    part_ = Problem(periods_);
  }

  void PassLinksOn() const {
    for (size_t worker = 0; worker < share_.workers; ++worker) {
      const auto [begin, end] = RangeOf(worker, counts_.links);
      for (size_t link = begin; link < end; link += kEntriesPerPart) {
        sink_(worker, problem_, {link, std::min(link + kEntriesPerPart, end)}, {});
      }
    }
  }

  static absl::Status CheckName(const char* kind, const std::string& name, bool fresh,
                                const Spot& spot) {
    if (name.empty()) return spot.Error("a ", kind, " has an empty name");
    if (fresh) return absl::OkStatus();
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
    NUMSIM_RETURN_IF_ERROR(CheckName("link", link.name(), !links_.Find(link.name()), spot));
    NUMSIM_RETURN_IF_ERROR(CheckLength(link.capacity(), "link", link.name(), "capacity", spot));
    LinkPlace place = {.delay_seconds = link.has_delay() ? link.delay() : kNan};
    NUMSIM_ASSIGN_OR_RETURN(place.from, NodeOf(link.from(), spot));
    NUMSIM_ASSIGN_OR_RETURN(place.to, NodeOf(link.to(), spot));
    problem_.AddLink(link.name(), PerPeriod(SpanOf(link.capacity())), place);
    links_.Add(problem_.links() - 1);
    if (!spec_.has_routing()) return absl::OkStatus();
    if (place.from < 0 || place.to < 0) {
      return spot.Error("link ", Quoted(link.name()),
                        R"(: routing.reroute needs its "from" and "to")");
    }
    edges_.push_back({.from = static_cast<uint32_t>(place.from),
                      .to = static_cast<uint32_t>(place.to),
                      .weight = link.has_weight() ? link.weight() : kNan});
    return absl::OkStatus();
  }

  absl::Status ReadRerouting() {
    NUMSIM_ASSIGN_OR_RETURN(
        std::vector<double> costs,
        RoutingCosts(spec_.routing(), input_.spot["routing"], problem_.nodes(), edges_, warnings_));
    problem_.set_rerouting({spec_.routing().reroute(), std::move(costs)});
    return absl::OkStatus();
  }

  absl::Status AddFlow(const pb::Flow& flow, const Spot& spot) {
    NUMSIM_RETURN_IF_ERROR(CheckName("flow", flow.name(), !flow_names_.Find(flow.name()), spot));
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
    flows_.AddFlow(flow.name(), std::move(terms), {flow.priority(), flow.class_()});
    if (share_.whole()) flow_names_.Add(flows_read_);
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
    ++routes_;
    links_.FindAll(names, route);
    for (int i = 0; i < names.size(); ++i) {
      if (std::cmp_equal(i, route.size())) {
        return spot[i].Error(subject_, "route names link ", Quoted(names[i]),
                             ", which does not exist", DidYouMean(names[i], problem_.link_names()));
      }
      if (std::exchange(last_use_[route[i]], routes_) == routes_) {
        return spot[i].Error(subject_, "route names link ", Quoted(names[i]), " twice");
      }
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
      flows_.AddRoute(route_);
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
      for (const std::vector<uint32_t>& path : paths) flows_.AddRoute(path);
    }
    return absl::OkStatus();
  }

  const ListedInput& input_;
  const pb::Problem& spec_;
  const Listing::Counts& counts_;
  const Share& share_;
  const ShareSink& sink_;
  ResolvedWriter resolved_;
  Warnings& warnings_;
  const Field* problem_field_ = pb::Scenario::descriptor()->FindFieldByName("problem");
  const Field* links_field_ = pb::Problem::descriptor()->FindFieldByName("links");
  const Field* flows_field_ = pb::Problem::descriptor()->FindFieldByName("flows");
  bool doubted_amount_ = false;
  size_t periods_ = spec_.periods();
  Problem problem_{periods_};
  Problem part_{periods_};  // The flows that are still to go to `worker_`.
  size_t worker_ = 0;
  Problem& flows_ = share_.whole() ? problem_ : part_;
  size_t flows_read_ = 0;
  FlowTerms common_;
  absl::flat_hash_map<std::string, uint32_t> nodes_;
  NameIndex links_{problem_.link_names(), counts_.links};
  NameIndex flow_names_{problem_.flow_names(), share_.whole() ? counts_.flows : 0};
  std::vector<Edge> edges_;  // For rerouting.
  std::string subject_;
  std::vector<uint32_t> route_;
  std::vector<uint32_t> last_use_;  // By link: the last route that named it.
  uint32_t routes_ = 0;
};

}  // namespace

absl::Status CheckListedProblem(const ListedInput& input, Share& share) {
  const pb::Problem& spec = input.scenario.problem();
  const Listing::Counts& counts = input.listing.counts();
  if (counts.links == 0 || counts.flows == 0) {
    return input.spot.Error("problem needs both links and flows");
  }
  if (spec.has_demands() || spec.routing().has_paths() ||
      (spec.has_routing() && !spec.routing().has_reroute())) {
    return input.spot.Error(
        "demands and routing go with a topology, not with listed flows, which take only "
        "routing.reroute and its metric");
  }
  const double periods = spec.periods();
  if (!IsLarge(static_cast<double>(counts.flows), periods)) share = {};
  share.links = counts.links;
  return CheckSize(periods * counts.paths, periods * static_cast<double>(counts.links),
                   periods * counts.hops, input.spot, share);
}

absl::StatusOr<Problem> ReadListedProblem(const ListedInput& input, const Share& share,
                                          const ShareSink& sink, OutputFile& resolved,
                                          Warnings& warnings) {
  return ListedReader(input, share, sink, resolved, warnings).Read();
}

}  // namespace numsim
