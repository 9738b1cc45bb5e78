#include "numsim/study/events/timeline.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "numsim/agent/detail/names.h"
#include "numsim/formats/syntax/binder.h"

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

// By flow or link of the problem: its agent's number. `order` is the layout's.
std::vector<uint32_t> AgentNumbers(std::span<const uint32_t> order, size_t count, size_t first) {
  std::vector<uint32_t> numbers(count);
  for (size_t i = 0; i < order.size(); ++i) numbers[order[i]] = first + i;
  return numbers;
}

}  // namespace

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
  std::stable_sort(events.begin(), events.end(), [](const MatchedEvent& a, const MatchedEvent& b) {
    return a.event.at() < b.event.at();
  });
  Timeline timeline = {std::move(events), sequence.LayOut(problem, apart)};
  const Names all_names = timeline.layout.AgentNames(problem);
  const AgentMatcher agents(all_names);
  int first_open = 0;
  for (MatchedEvent& matched : timeline.events) {
    NUMSIM_ASSIGN_OR_RETURN(matched.agents, agents.Match(matched.event.agents(), "events"));
    PlanOutage(matched, timeline.outages, first_open);
  }
  return timeline;
}

std::vector<PlannedChange> PlanChanges(const Problem& problem, const pb::Algorithm& options,
                                       const Timeline& timeline) {
  Problem future = problem;
  ChangingProblem changing(future);
  const Layout& layout = timeline.layout;
  const auto flow_agent = AgentNumbers(layout.flows(), future.flows(), 0);
  const auto link_agent = AgentNumbers(layout.links(), future.links(), layout.flows().size());
  std::vector<PlannedChange> changes(1);
  for (const uint32_t flow : FlowsAbsentAtStart(timeline.events)) {
    changes[0].change.add_left(flow_agent[flow]);
  }
  for (const MatchedEvent& matched : timeline.events) {
    changing.Apply(matched);
    pb::Change& change = changes.emplace_back(PlannedChange{.events = changes.size()}).change;
    change.set_at(matched.event.at());
    if (matched.event.kind() == pb::Event::CRASH) {
      change.mutable_restarted()->Add(matched.agents.begin(), matched.agents.end());
    }
    if (matched.outage()) continue;
    Indices& flows =
        matched.event.kind() == pb::Event::JOIN ? *change.mutable_joined() : *change.mutable_left();
    for (const uint32_t flow : matched.flows) flows.Add(flow_agent[flow]);
    for (const uint32_t link : matched.links) {
      change.add_resized(link_agent[link]);
      for (size_t t = 0; t < future.periods(); ++t) {
        change.add_capacities(future.capacity(link, t));
      }
    }
  }
  // The run goes on until each outage has ended, or has at least been noticed.
  for (const pb::Outage& outage : timeline.outages) {
    const double end =
        outage.until() < kInfinity ? outage.until() : outage.from() + options.timeout();
    changes.emplace_back().change.set_at(end + 5 * options.interval());
  }
  std::stable_sort(changes.begin(), changes.end(),
                   [](const auto& a, const auto& b) { return a.change.at() < b.change.at(); });
  for (size_t i = 1; i < changes.size(); ++i) {
    changes[i].events = std::max(changes[i].events, changes[i - 1].events);
  }
  return changes;
}

std::string Describe(const pb::Event& event) {
  return Cat(NameOf(*pb::Event::Kind_descriptor()->FindValueByNumber(event.kind())),
             event.agents().empty() ? "" : " ", absl::StrJoin(event.agents(), ", "),
             event.has_capacity() ? Cat(" to ", event.capacity()) : "");
}

}  // namespace numsim
