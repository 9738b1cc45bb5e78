#include "numsim/study/timeline.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "numsim/agent/names.h"
#include "numsim/formats/syntax/binder.h"

namespace numsim {
namespace {

absl::StatusOr<Happening> HappeningOf(const pb::Event& event, const AgentMatcher& names,
                                      size_t flows) {
  Happening happening = {event};
  for (const std::string& pattern : event.agents()) {
    const auto agents = names.Match(Patterns(&pattern, &pattern + 1), "events");
    // An outage may also name hubs, relays and the coordinator, which the layout will know.
    if (!agents.ok() && happening.outage()) continue;
    NUMSIM_RETURN_IF_ERROR(agents.status());
    for (const uint32_t agent : *agents) {
      if (agent < flows) happening.flows.push_back(agent);
      if (agent >= flows) happening.links.push_back(agent - flows);
    }
  }
  if (happening.outage() || event.kind() == pb::Event::HEAL) return happening;
  // A name without "flow:" or "link:" may fit both.
  const bool of_flows = event.kind() == pb::Event::JOIN || event.kind() == pb::Event::LEAVE;
  (of_flows ? happening.links : happening.flows).clear();
  if (!happening.links.empty() || !happening.flows.empty()) return happening;
  return BadInput("events: ", Quoted(Describe(event)), " names no ", of_flows ? "flow" : "link");
}

// No split before `first_open` is still to be healed.
void PlanOutage(const Happening& happening, OutageList& outages, int& first_open) {
  const pb::Event& event = happening.event;
  for (; event.kind() == pb::Event::HEAL && first_open < outages.size(); ++first_open) {
    pb::Outage& outage = outages[first_open];
    if (!outage.silent()) outage.set_until(std::min(outage.until(), event.at()));
  }
  if (!happening.outage()) return;
  pb::Outage& outage = *outages.Add();
  outage.set_from(event.at());
  outage.set_silent(event.kind() == pb::Event::CRASH);
  outage.set_until(event.has_duration() || outage.silent() ? event.at() + event.duration()
                                                           : kInfinity);
  outage.mutable_agents()->Add(happening.agents.begin(), happening.agents.end());
}

// By flow or link of the problem: its agent's number. `order` is the layout's.
std::vector<uint32_t> AgentNumbers(std::span<const uint32_t> order, size_t count, size_t first) {
  std::vector<uint32_t> numbers(count);
  for (size_t i = 0; i < order.size(); ++i) numbers[order[i]] = first + i;
  return numbers;
}

}  // namespace

absl::StatusOr<Timeline> PlanEvents(const Scenario& scenario, Series& series) {
  const Problem& problem = scenario.problem;
  const Names flows_and_links = FlowAndLinkNames(problem);
  const AgentMatcher names(flows_and_links);
  std::vector<Happening> happenings;
  std::vector<bool> apart(problem.flows());
  for (const pb::Event& event : scenario.settings.events()) {
    NUMSIM_ASSIGN_OR_RETURN(happenings.emplace_back(), HappeningOf(event, names, problem.flows()));
    for (const uint32_t flow : happenings.back().flows) apart[flow] = true;
  }
  std::stable_sort(
      happenings.begin(), happenings.end(),
      [](const Happening& a, const Happening& b) { return a.event.at() < b.event.at(); });
  Timeline timeline = {std::move(happenings), series.LayOut(problem, apart)};
  const Names all_names = timeline.layout.AgentNames(problem);
  const AgentMatcher agents(all_names);
  int first_open = 0;
  for (Happening& happening : timeline.happenings) {
    NUMSIM_ASSIGN_OR_RETURN(happening.agents, agents.Match(happening.event.agents(), "events"));
    PlanOutage(happening, timeline.outages, first_open);
  }
  return timeline;
}

std::vector<PlannedChange> PlanChanges(const Scenario& scenario, const Timeline& timeline) {
  Problem rehearsal = scenario.problem;
  World world(rehearsal);
  const Layout& layout = timeline.layout;
  const auto flow_agent = AgentNumbers(layout.flows(), rehearsal.flows(), 0);
  const auto link_agent = AgentNumbers(layout.links(), rehearsal.links(), layout.flows().size());
  std::vector<PlannedChange> changes(1);
  for (const uint32_t flow : Latecomers(timeline.happenings)) {
    changes[0].change.add_left(flow_agent[flow]);
  }
  for (const Happening& happening : timeline.happenings) {
    world.Apply(happening);
    pb::Change& change = changes.emplace_back(PlannedChange{.events = changes.size()}).change;
    change.set_at(happening.event.at());
    if (happening.event.kind() == pb::Event::CRASH) {
      change.mutable_restarted()->Add(happening.agents.begin(), happening.agents.end());
    }
    if (happening.outage()) continue;
    Indices& flows = happening.event.kind() == pb::Event::JOIN ? *change.mutable_joined()
                                                               : *change.mutable_left();
    for (const uint32_t flow : happening.flows) flows.Add(flow_agent[flow]);
    for (const uint32_t link : happening.links) {
      change.add_resized(link_agent[link]);
      for (size_t t = 0; t < rehearsal.periods(); ++t) {
        change.add_capacities(rehearsal.capacity(link, t));
      }
    }
  }
  // The run goes on until each outage has ended, or has at least been noticed.
  const pb::Algorithm& options = scenario.settings.algorithm();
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
