#include "numsim/formats/graph/graph_builder.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/phase.h"
#include "numsim/formats/graph/node_names.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

// Coordinates that are not on the globe are a drawing's, and are left out.
double Coordinate(const Attribute* attribute, double most) {
  const double value =
      attribute == nullptr ? kNan : ParseQuantity(attribute->text, pb::Rule::NONE).value_or(kNan);
  return std::abs(value) <= most ? value : kNan;
}

// Gephi's "Type", Graphviz's "dir", and what people write under "direction".
Direction DirectionInWords(const Attribute& attribute) {
  const std::string word =
      absl::AsciiStrToLower(absl::StrReplaceAll(attribute.text, {{" ", ""}, {"-", ""}, {"_", ""}}));
  if (IsOneOf(word, {"directed", "forward", "oneway", "unidirectional", "simplex", ">"})) {
    return Direction::kOneWay;
  }
  if (IsOneOf(word, {"back", "backward", "reverse", "<"})) return Direction::kReversed;
  const bool two_way = IsOneOf(word, {"undirected", "mutual", "both", "bothways", "twoway",
                                      "bidirectional", "duplex", "fullduplex", "<>"}) ||
                       (word == "none" && attribute.heading->title.name == "dir");
  return two_way ? Direction::kTwoWay : Direction::kUnstated;
}

}  // namespace

Direction DirectionOfArrows(bool at_source, bool at_target) {
  return at_source == at_target ? Direction::kTwoWay
         : at_target            ? Direction::kOneWay
                                : Direction::kReversed;
}

int64_t CountListedBothWays(std::span<const Edge> edges) {
  absl::flat_hash_set<std::pair<uint32_t, uint32_t>> listed;
  int64_t count = 0;
  for (const Edge& edge : edges) {
    Phase::Poll();
    if (edge.directed || edge.from == edge.to) continue;
    count += listed.contains({edge.to, edge.from}) ? 1 : 0;
    listed.insert({edge.from, edge.to});
  }
  return count;
}

std::string BothWaysWarning(int64_t count) {
  return Cat(Count(count, "edge"), count == 1 ? " is" : " are",
             " listed in both directions: read as parallel two-way edges, whose capacities add up; "
             "set problem.topology.directed to true if each is one direction");
}

GraphBuilder::GraphBuilder(const Reading& reading)
    : reading_(reading),
      capacities_(reading, kCapacityUnitKey, reading.topology().capacity_unit()) {}

absl::Status GraphBuilder::AddNode(size_t line, std::string_view id, const Attributes& attributes) {
  Phase::Poll();
  std::vector<Node>& nodes = graph_.topology.nodes;
  if (!graph_.ids.try_emplace(std::string(id), nodes.size()).second) {
    return reading_.source.Error(line, "two nodes have the id ", Quoted(id));
  }
  const Attribute* label = Find(attributes, Term::kName);
  Node node = {std::string(label != nullptr ? Trim(label->text) : id),
               Coordinate(Find(attributes, Term::kLatitude), 90),
               Coordinate(Find(attributes, Term::kLongitude), 360)};
  if (node.name.empty() || !IsUtf8(node.name) || node.name.find('\0') != std::string::npos) {
    return reading_.source.Error(line, "a node has no name, or one that is not text");
  }
  if (std::isnan(node.latitude + node.longitude)) node.latitude = node.longitude = kNan;
  const Attribute* type = Find(attributes, Term::kType);
  if (type != nullptr && absl::EqualsIgnoreCase(type->text, "host")) {
    graph_.hosts.push_back(nodes.size());
  }
  nodes.push_back(std::move(node));
  return absl::OkStatus();
}

absl::Status GraphBuilder::AddNodeIfNew(size_t line, std::string_view id,
                                        const Attributes& attributes) {
  if (graph_.ids.contains(Absl(id))) return absl::OkStatus();
  const std::string plain = !reading_.since(2) ? std::string(id) : Composed(WithoutFraction(id));
  const auto [known, fresh] = implied_.try_emplace(plain, graph_.topology.nodes.size());
  if (fresh) return AddNode(line, id, attributes);
  std::string& name = graph_.topology.nodes[known->second].name;
  if (implied_.size() == graph_.ids.size()) {
    reading_.Warn(line, Quoted(id), " and ", Quoted(name),
                  " are read as one node, and so on for others");
  }
  graph_.ids[Absl(id)] = known->second;
  if (WithoutFraction(name) == plain) name = plain;
  return absl::OkStatus();
}

bool GraphBuilder::HasNode(std::string_view id) const {
  return graph_.ids.contains(Absl(id)) || graph_.ids.contains(WithoutFraction(id));
}

absl::StatusOr<uint32_t> GraphBuilder::NodeOf(size_t line, std::string_view id) const {
  auto found = graph_.ids.find(Absl(id));
  if (found == graph_.ids.end()) found = graph_.ids.find(WithoutFraction(id));
  if (found != graph_.ids.end()) return found->second;
  return reading_.source.Error(line, "there is no node with the id ", Quoted(id));
}

std::string GraphBuilder::UnitOf(const Attribute& value, Term term, const Attributes& attributes) {
  return edge_titles_.UnitOf(value, term, attributes, graph_attributes_);
}

absl::StatusOr<double> GraphBuilder::CapacityOf(size_t line, const Attributes& attributes) {
  if (const Attribute* capacity = Find(attributes, Term::kCapacity)) {
    return capacities_.Read(line, capacity->heading->title.name, capacity->text,
                            UnitOf(*capacity, Term::kCapacity, attributes));
  }
  return reading_.topology().has_capacity_attribute() ? kNan : CapacityInWords(line, attributes);
}

// The Topology Zoo's speed, or a label that is nothing but one. A range or a bound states none.
double GraphBuilder::CapacityInWords(size_t line, const Attributes& attributes) {
  if (const Attribute* speed = Find(attributes, Term::kZooSpeed)) {
    const Attribute* unit = Find(attributes, Term::kZooSpeedUnit);
    const absl::StatusOr<double> capacity = capacities_.Read(
        line, "", speed->text,
        unit != nullptr ? unit->text : UnitOf(*speed, Term::kZooSpeed, attributes));
    if (capacity.ok()) return *capacity;
  }
  for (const Attribute& label : attributes) {
    if (!label.heading->Is(Term::kSpeedLabel) || !LineRate(label.text)) continue;
    ++capacities_from_labels_;
    return capacities_.Read(line, "", label.text, "").value_or(kNan);
  }
  return kNan;
}

absl::StatusOr<double> GraphBuilder::DelayOf(size_t line, const Attributes& attributes) {
  const Attribute* delay = Find(attributes, Term::kDelay);
  if (delay == nullptr) return kNan;
  std::string unit = UnitOf(*delay, Term::kDelay, attributes);
  if (unit.empty()) unit = reading_.topology().delay_unit();
  if (unit.empty() && ParseQuantity(delay->text, pb::Rule::NONE).value_or(0) != 0) {
    ++delays_without_unit_;
    return kNan;
  }
  return ReadQuantity(reading_.source, line, delay->heading->title.name, delay->text,
                      pb::Rule::TIME, unit);
}

bool GraphBuilder::Needs(Term term) const {
  const pb::Routing::Metric metric = reading_.context.spec.routing().metric();
  return term == Term::kWeight   ? metric == pb::Routing::WEIGHT
         : term == Term::kLength ? metric == pb::Routing::DISTANCE
                                 : true;
}

// Routing by a weight or a length that is missing or unreadable says so itself.
double GraphBuilder::RoutingNumber(Term term, const Attributes& attributes) {
  const Attribute* value = Needs(term) ? Find(attributes, term) : nullptr;
  if (value == nullptr) return kNan;
  const bool measured = term == Term::kLength && reading_.since(2);
  return ReadQuantity(reading_.source, 0, "", value->text,
                      measured ? pb::Rule::LENGTH : pb::Rule::NONE,
                      measured ? UnitOf(*value, term, attributes) : "")
      .value_or(kNan);
}

absl::StatusOr<Direction> GraphBuilder::DirectionIn(size_t line,
                                                    const Attributes& attributes) const {
  for (const Term term : {Term::kDirected, Term::kTwoWay}) {
    const Attribute* flag = Find(attributes, term);
    if (flag == nullptr || IsMissing(flag->text)) continue;
    bool set = false;
    if (!absl::SimpleAtob(WithoutFraction(Trim(flag->text)), &set)) {
      return reading_.source.Error(line, flag->heading->title.name, " is ", Quoted(flag->text),
                                   ", but must be true or false");
    }
    return set == (term == Term::kDirected) ? Direction::kOneWay : Direction::kTwoWay;
  }
  for (const Attribute& attribute : attributes) {
    const Direction direction =
        attribute.heading->Is(Term::kType) ? DirectionInWords(attribute) : Direction::kUnstated;
    if (direction == Direction::kUnstated) continue;
    attribute.heading->used = true;
    return direction;
  }
  return Direction::kUnstated;
}

absl::Status GraphBuilder::AddEdge(size_t line, std::string_view from, std::string_view to,
                                   Direction stated, const Attributes& attributes) {
  Phase::Poll();
  if (reading_.since(2)) {
    NUMSIM_ASSIGN_OR_RETURN(const Direction own, DirectionIn(line, attributes));
    const bool one_way = stated == Direction::kOneWay ||
                         (stated == Direction::kUnstated && reading_.topology().directed());
    if (one_way && own == Direction::kTwoWay) made_two_way_.push_back(graph_.topology.edges.size());
    if (own != Direction::kUnstated) stated = own;
  }
  unstated_directions_ += stated == Direction::kUnstated ? 1 : 0;
  Edge edge = {.directed = stated == Direction::kUnstated ? reading_.topology().directed()
                                                          : stated != Direction::kTwoWay,
               .weight = RoutingNumber(Term::kWeight, attributes),
               .length_km = RoutingNumber(Term::kLength, attributes)};
  NUMSIM_ASSIGN_OR_RETURN(edge.from, NodeOf(line, from));
  NUMSIM_ASSIGN_OR_RETURN(edge.to, NodeOf(line, to));
  if (stated == Direction::kReversed) std::swap(edge.from, edge.to);
  NUMSIM_ASSIGN_OR_RETURN(edge.capacity, CapacityOf(line, attributes));
  NUMSIM_ASSIGN_OR_RETURN(edge.delay_seconds, DelayOf(line, attributes));
  graph_.topology.edges.push_back(edge);
  return absl::OkStatus();
}

// A directed graph that was made from an undirected one lists each edge in both directions, and
// both still say that they are two-way. OSMnx does so with "oneway", and may cut one of a pair off.
void GraphBuilder::SplitListedBothWays() {
  std::vector<Edge>& edges = graph_.topology.edges;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, std::vector<size_t>> unpaired;
  std::vector<size_t> paired;
  size_t loops = 0;
  for (const size_t edge : made_two_way_) {
    Phase::Poll();
    const uint32_t from = edges[edge].from;
    const uint32_t to = edges[edge].to;
    if (from == to) {
      ++loops;
    } else if (std::vector<size_t>& opposite = unpaired[{to, from}]; !opposite.empty()) {
      paired.insert(paired.end(), {opposite.back(), edge});
      opposite.pop_back();
    } else {
      unpaired[{from, to}].push_back(edge);
    }
  }
  const bool streets = edge_titles_.HasName("oneway");
  if (paired.empty() || (!streets && paired.size() + loops < made_two_way_.size())) return;
  for (const size_t edge : paired) edges[edge].directed = true;
  if (streets || reading_.topology().directed()) return;
  reading_.Warn(0,
                "the graph is directed, and lists each of its two-way edges in both directions: "
                "each listing is read as one direction; set problem.topology.directed to true to "
                "confirm that, or to false if their capacities add up");
}

void GraphBuilder::WarnOfDirections() const {
  const std::vector<Edge>& edges = graph_.topology.edges;
  const pb::Topology& options = reading_.topology();
  const int64_t one_way = std::ranges::count(edges, true, &Edge::directed);
  if (options.has_directed() && !edges.empty() &&
      one_way == (options.directed() ? 0 : std::ssize(edges))) {
    reading_.Warn(0, "the file says that its edges are ", one_way == 0 ? "undirected" : "directed",
                  ", so problem.topology.directed has no effect");
  }
  const int64_t doubled = options.has_directed() ? 0 : CountListedBothWays(edges);
  if (doubled > 0 && unstated_directions_ > 0) {
    reading_.Warn(0, BothWaysWarning(doubled));
  } else if (doubled > 0 && 2 * doubled >= std::ssize(edges) - one_way) {
    reading_.Warn(
        0,
        "its edges are undirected, yet each is listed in both directions: their capacities "
        "add up; mark them as directed in the file if each is one direction");
  }
}

void GraphBuilder::WarnOfUnused() {
  std::vector<const Heading*> unused = edge_titles_.TakeUnused();
  const auto routes = [](const Heading* h) { return h->Is(Term::kWeight) || h->Is(Term::kLength); };
  // Whoever chose a metric knows that the others do not count.
  if (reading_.context.spec.routing().has_metric()) std::erase_if(unused, routes);
  const auto any = [&](Term term) {
    return std::ranges::any_of(unused, [&](const Heading* heading) { return heading->Is(term); });
  };
  std::string hints;
  if (!unused.empty() &&
      (graph_.scale.bare + graph_.scale.with_unit == 0 || any(Term::kCapacity))) {
    hints += "; problem.topology.capacity_attribute names the one that holds capacities";
  }
  if (std::ranges::any_of(unused, routes)) {
    hints += "; routes go by hops unless problem.routing.metric is set";
  }
  if (any(Term::kPeriod)) {
    hints += "; the rows of all periods add up, and only problem.links takes a capacity per period";
  }
  for (Vocabulary* titles : {&node_titles_, &graph_titles_}) {
    for (const Heading* heading : titles->TakeUnused()) {
      if (heading->title.name != "type") unused.push_back(heading);
    }
  }
  if (!unused.empty()) reading_.Warn(0, "not used: ", ListTitles(unused), hints);
}

absl::StatusOr<GraphFile> GraphBuilder::FinishFixed(std::span<const TableRow> notes) {
  const pb::Topology& options = reading_.topology();
  for (const auto& [name, term] : {std::pair(options.capacity_attribute(), Term::kCapacity),
                                   std::pair(options.weight_attribute(), Term::kWeight)}) {
    if (name.empty() || edge_titles_.Has(term)) continue;
    return reading_.source.Error(0, "no edge has the attribute ", Quoted(name), "; they have ",
                                 edge_titles_.ListAll());
  }
  if (delays_without_unit_ > 0) {
    reading_.Warn(0, "ignored ", Count(delays_without_unit_, "delay"),
                  " without a unit; set problem.topology.delay_unit");
  }
  if (capacities_from_labels_ > 0) {
    reading_.Warn(0, "took the capacity of ", Count(capacities_from_labels_, "edge"),
                  " from the speed in a label");
  }
  graph_.scale = capacities_.Finish(notes);
  MakeNodeNamesUnique(graph_.topology.nodes);
  return std::move(graph_);
}

absl::StatusOr<GraphFile> GraphBuilder::Finish(std::span<const TableRow> notes) {
  const pb::Topology& options = reading_.topology();
  if (reading_.since(3) && (options.directed() || !options.has_directed())) SplitListedBothWays();
  WarnOfDirections();
  if (!implied_.empty()) {
    WarnOfLookalikes(reading_.source.At(0), graph_.topology.nodes, reading_.context.warnings);
  }
  NUMSIM_ASSIGN_OR_RETURN(graph_, FinishFixed(notes));
  WarnOfUnused();
  return std::move(graph_);
}

}  // namespace numsim
