#include "numsim/study/events/timeline.h"

#include <algorithm>
#include <functional>
#include <iterator>

#include "absl/strings/str_join.h"
#include "numsim/agent/detail/names.h"
#include "numsim/engine/partition/wiring.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

// A link or an agent that an event names, by its number in the whole.
struct Mention {
  uint32_t event;
  uint32_t number;
};

// Calls visit(event, position among `names`) for each that an event names here. Unless `strict`,
// an outage's pattern may name none.
absl::Status ForEachNamed(const Slice& slice, const Names& names,
                          std::span<const MatchedEvent> events, bool strict,
                          absl::FunctionRef<void(uint32_t, uint32_t)> visit) {
  Patterns patterns;
  for (const MatchedEvent& matched : events) patterns.MergeFrom(matched.event.agents());
  const NamedAgents named = MatchEach(slice, names, patterns);
  size_t next = 0;
  for (uint32_t i = 0; i < events.size(); ++i) {
    for (const std::string& pattern : events[i].event.agents()) {
      if (!named.found[next] && (strict || !events[i].outage())) {
        return NoSuchAgent(slice, names, pattern, "events");
      }
      for (const uint32_t position : named.own[next++]) visit(i, position);
    }
  }
  return absl::OkStatus();
}

void KeepEachOnce(std::vector<uint32_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

bool IsEarlier(const MatchedEvent& a, const MatchedEvent& b) { return a.event.at() < b.event.at(); }

// No split before `first_open` is still to be healed.
void PlanOutage(const MatchedEvent& matched, OutageList& outages, int& first_open) {
  const pb::Event& event = matched.event;
  for (; event.kind() == pb::Event::HEAL && first_open < outages.size(); ++first_open) {
    pb::Outage& outage = outages[first_open];
    if (!outage.silent()) outage.set_until(std::min(outage.until(), event.at()));
  }
  if (!matched.outage()) return;
  pb::Outage& outage = *outages.Add();
  outage.set_from(event.at());
  outage.set_silent(event.kind() == pb::Event::CRASH);
  outage.set_until(event.has_duration() || outage.silent() ? event.at() + event.duration()
                                                           : kInfinity);
  outage.mutable_agents()->Add(matched.agents.begin(), matched.agents.end());
}

MatchedEvent ReroutingAt(double at, std::vector<FlowPaths> routes, const Problem& before,
                         const AgentNumbers& numbers) {
  MatchedEvent matched = {.rerouting = true};
  matched.event.set_at(at);
  for (const auto& [flow, paths] : routes) {
    matched.flows.push_back(flow);
    matched.agents.push_back(numbers.flows[flow]);
    for (size_t path = 0; path < paths.size(); ++path) {
      const std::span<const uint32_t> old = before.route(before.first_lane(flow) + path);
      for (const auto& [route, other] :
           {std::pair(old, paths[path]), std::pair(paths[path], old)}) {
        for (const uint32_t link : route) {
          if (std::ranges::count(other, link) == 0) matched.agents.push_back(numbers.links[link]);
        }
      }
    }
  }
  KeepEachOnce(matched.agents);
  matched.agents = before.slice().Joined(std::move(matched.agents));
  KeepEachOnce(matched.agents);
  matched.routes = std::move(routes);
  return matched;
}

// Routing acts on the links that were up routing.reroute earlier.
void AddReroutings(const Problem& problem, const Layout& layout, Timeline& timeline) {
  if (!problem.rerouting().after_events()) return;
  const Rerouter rerouter(problem);
  const AgentNumbers numbers(problem, layout);
  Problem seen = problem;
  ChangingProblem changing(seen);
  std::vector<MatchedEvent>& events = timeline.events;
  std::vector<MatchedEvent> reroutings;
  bool resized = false;
  for (size_t i = 0; i < events.size(); ++i) {
    changing.Apply(events[i]);
    resized |= !events[i].outage() && !events[i].links.empty();
    const double at = events[i].event.at();
    if ((i + 1 < events.size() && events[i + 1].event.at() == at) ||
        !std::exchange(resized, false)) {
      continue;
    }
    std::vector<FlowPaths> routes = rerouter.Changes(seen);
    if (!problem.slice().Any(!routes.empty())) continue;
    changing.Apply(reroutings.emplace_back(
        ReroutingAt(at + problem.rerouting().seconds, std::move(routes), seen, numbers)));
  }
  std::ranges::move(reroutings, std::back_inserter(events));
  std::stable_sort(events.begin(), events.end(), IsEarlier);
}

}  // namespace

AgentNumbers::AgentNumbers(const Problem& problem, const Layout& layout)
    : flows(problem.flows()), links(NumbersOfLinks(problem, layout)) {
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    for (const uint32_t flow : layout.members(agent)) flows[flow] = layout.own().NumberAt(agent);
  }
}

absl::StatusOr<std::vector<MatchedEvent>> MatchEvents(
    const Problem& problem, const google::protobuf::RepeatedPtrField<pb::Event>& listed) {
  const Slice& slice = problem.slice();
  std::vector<MatchedEvent> events;
  for (const pb::Event& event : listed) events.push_back({event});
  if (events.empty()) return events;
  const auto of_flows = [&](size_t i) {
    return events[i].event.kind() == pb::Event::JOIN || events[i].event.kind() == pb::Event::LEAVE;
  };
  std::vector<Mention> links;
  std::vector<uint8_t> own_named(events.size());
  // An outage may also name hubs, relays and the coordinator, which the layout will know.
  NUMSIM_RETURN_IF_ERROR(ForEachNamed(
      slice, FlowAndLinkNames(problem), events, false, [&](uint32_t i, uint32_t position) {
        // A name without "flow:" or "link:" may fit both.
        const bool flow = position < problem.flows();
        if (!events[i].outage() && flow != of_flows(i)) return;
        own_named[i] = 1;
        if (flow) return events[i].flows.push_back(position);
        links.push_back(
            {i, slice.NumberOf(problem.own_links().begin + position - problem.flows())});
      }));
  for (const auto [event, number] : slice.Joined(std::move(links))) {
    if (const auto link = slice.LinkOf(number)) events[event].links.push_back(*link);
  }
  std::vector<uint8_t> named(events.size());
  slice.InTurn(std::span(named),
               [&] { std::ranges::transform(named, own_named, named.begin(), std::bit_or()); });
  for (size_t i = 0; i < events.size(); ++i) {
    if (named[i] != 0 || events[i].outage() || events[i].event.kind() == pb::Event::HEAL) continue;
    return BadInput("events: ", Quoted(Describe(events[i].event)), " names no ",
                    of_flows(i) ? "flow" : "link");
  }
  std::stable_sort(events.begin(), events.end(), IsEarlier);
  return events;
}

absl::StatusOr<Timeline> PlanEvents(const Problem& problem, const Layout& layout,
                                    std::vector<MatchedEvent> events) {
  std::vector<Mention> agents;
  NUMSIM_RETURN_IF_ERROR(ForEachNamed(problem.slice(), layout.AgentNames(), events, true,
                                      [&](uint32_t i, uint32_t position) {
                                        agents.push_back({i, layout.own().NumberAt(position)});
                                      }));
  for (const auto [event, number] : problem.slice().Joined(std::move(agents))) {
    events[event].agents.push_back(number);
  }
  Timeline timeline = {std::move(events)};
  int first_open = 0;
  for (MatchedEvent& matched : timeline.events) {
    KeepEachOnce(matched.agents);
    PlanOutage(matched, timeline.outages, first_open);
  }
  AddReroutings(problem, layout, timeline);
  return timeline;
}

std::string Describe(const pb::Event& event) {
  return Cat(NameOf(*pb::Event::Kind_descriptor()->FindValueByNumber(event.kind())),
             event.agents().empty() ? "" : " ", absl::StrJoin(event.agents(), ", "),
             event.has_capacity() ? Cat(" to ", event.capacity()) : "");
}

}  // namespace numsim
