#include "numsim/study/events/timeline.h"

#include <algorithm>
#include <iterator>

#include "absl/strings/str_join.h"
#include "numsim/agent/detail/names.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

absl::StatusOr<MatchedEvent> Match(const pb::Event& event, const AgentMatcher& names,
                                   size_t flows) {
  MatchedEvent matched = {event};
  for (const std::string& pattern : event.agents()) {
    const auto agents = names.Match(Patterns(&pattern, &pattern + 1), "events");
    // An outage may also name hubs, relays and the coordinator, which the layout will know.
    if (!agents.ok() && matched.outage()) continue;
    NUMSIM_RETURN_IF_ERROR(agents.status());
    for (const uint32_t agent : *agents) {
      if (agent < flows) matched.flows.push_back(agent);
      if (agent >= flows) matched.links.push_back(agent - flows);
    }
  }
  if (matched.outage() || event.kind() == pb::Event::HEAL) return matched;
  // A name without "flow:" or "link:" may fit both.
  const bool of_flows = event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
  (of_flows ? matched.links : matched.flows).clear();
  if (!matched.links.empty() || !matched.flows.empty()) return matched;
  return BadInput("events: ", Quoted(Describe(event)), " names no ", of_flows ? "flow" : "link");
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
  MatchedEvent matched;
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
  std::ranges::sort(matched.agents);
  matched.agents.erase(std::unique(matched.agents.begin(), matched.agents.end()),
                       matched.agents.end());
  matched.routes = std::move(routes);
  return matched;
}

// Routing acts on the links that were up routing.reroute earlier.
void AddReroutings(const Problem& problem, Timeline& timeline) {
  if (!problem.rerouting().after_events()) return;
  const Rerouter rerouter(problem);
  const AgentNumbers numbers(problem, timeline.layout);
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
    if (routes.empty()) continue;
    changing.Apply(reroutings.emplace_back(
        ReroutingAt(at + problem.rerouting().seconds, std::move(routes), seen, numbers)));
  }
  std::ranges::move(reroutings, std::back_inserter(events));
  std::stable_sort(events.begin(), events.end(), IsEarlier);
}

}  // namespace

AgentNumbers::AgentNumbers(const Problem& problem, const Layout& layout)
    : flows(problem.flows()), links(problem.links()) {
  uint32_t agent = 0;
  for (; agent < layout.flows().size(); ++agent) {
    for (const uint32_t flow : layout.members(agent)) flows[flow] = agent;
  }
  for (const uint32_t link : layout.links()) links[link] = agent++;
}

absl::StatusOr<Timeline> PlanEvents(const Problem& problem, const Events& listed,
                                    SolveSequence& sequence) {
  const Names flows_and_links = FlowAndLinkNames(problem);
  const AgentMatcher names(flows_and_links);
  std::vector<MatchedEvent> events;
  std::vector<bool> apart(problem.flows());
  for (const pb::Event& event : listed) {
    NUMSIM_ASSIGN_OR_RETURN(events.emplace_back(), Match(event, names, problem.flows()));
    for (const uint32_t flow : events.back().flows) apart[flow] = true;
  }
  std::stable_sort(events.begin(), events.end(), IsEarlier);
  Timeline timeline = {std::move(events), sequence.LayOut(problem, apart)};
  const Names all_names = timeline.layout.AgentNames(problem);
  const AgentMatcher agents(all_names);
  int first_open = 0;
  for (MatchedEvent& matched : timeline.events) {
    NUMSIM_ASSIGN_OR_RETURN(matched.agents, agents.Match(matched.event.agents(), "events"));
    PlanOutage(matched, timeline.outages, first_open);
  }
  AddReroutings(problem, timeline);
  return timeline;
}

std::string Describe(const pb::Event& event) {
  return Cat(NameOf(*pb::Event::Kind_descriptor()->FindValueByNumber(event.kind())),
             event.agents().empty() ? "" : " ", absl::StrJoin(event.agents(), ", "),
             event.has_capacity() ? Cat(" to ", event.capacity()) : "");
}

}  // namespace numsim
