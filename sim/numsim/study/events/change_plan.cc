#include "numsim/study/events/change_plan.h"

#include <algorithm>
#include <map>
#include <string>

namespace numsim {
namespace {

// For each flow that is ever rerouted: its paths, each with every link that it has at some time.
std::vector<FlowPaths> WirePaths(const Problem& problem, const Timeline& timeline) {
  std::map<uint32_t, std::vector<std::vector<uint32_t>>> by_flow;
  for (const MatchedEvent& matched : timeline.events) {
    for (const auto& [flow, paths] : matched.routes) {
      std::vector<std::vector<uint32_t>>& wired = by_flow[flow];
      while (wired.size() < paths.size()) {
        const std::span<const uint32_t> first =
            problem.route(problem.first_lane(flow) + wired.size());
        wired.emplace_back(first.begin(), first.end());
      }
      for (size_t path = 0; path < paths.size(); ++path) {
        for (const uint32_t link : paths[path]) {
          if (std::ranges::count(wired[path], link) == 0) wired[path].push_back(link);
        }
      }
    }
  }
  std::vector<FlowPaths> all;
  for (const auto& [flow, wired] : by_flow) {
    FlowPaths& own = all.emplace_back(FlowPaths{flow});
    for (const std::vector<uint32_t>& path : wired) own.paths.Add(path);
  }
  return all;
}

void AddPortsInUse(const Problem& wired, const Problem& now, uint32_t flow, uint32_t agent,
                   pb::Change& change) {
  change.add_rerouted(agent);
  std::string& in_use = *change.add_ports_in_use();
  for (size_t lane = wired.first_lane(flow); lane < wired.first_lane(flow + 1); ++lane) {
    for (const uint32_t link : wired.route(lane)) {
      in_use.push_back(static_cast<char>(std::ranges::count(now.route(lane), link)));
    }
  }
}

// What the event does to this slice's flows and links. `now` is the problem after it.
pb::Change ChangeOf(const MatchedEvent& matched, const Problem& wired, const Problem& now,
                    const AgentNumbers& numbers) {
  pb::Change change;
  const pb::Event::Kind kind = matched.event.kind();
  for (const FlowPaths& route : matched.routes) {
    AddPortsInUse(wired, now, route.flow, numbers.flows[route.flow], change);
  }
  if (matched.rerouting || matched.outage()) return change;
  for (const uint32_t flow : matched.flows) {
    (kind == pb::Event::JOIN ? change.mutable_joined() : change.mutable_left())
        ->Add(numbers.flows[flow]);
    change.add_touched(numbers.flows[flow]);
  }
  for (const uint32_t link : matched.links) {
    if (!now.own_links().contains(link)) continue;
    change.add_resized(numbers.links[link]);
    change.add_touched(numbers.links[link]);
    for (size_t t = 0; t < now.periods(); ++t) change.add_capacities(now.capacity(link, t));
  }
  return change;
}

// Gives each change the lists of all slices, which a process needs for its agents' neighbours.
void JoinSlices(const Slice& slice, const Layout& layout, pb::SolveSetup& own) {
  if (slice.whole()) return;
  const std::vector<std::string> all = slice.Exchange(own.SerializeAsString());
  if (layout.flows().empty() && layout.links().empty()) return;
  for (pb::Change& change : *own.mutable_changes()) change.Clear();
  for (const std::string& bytes : all) {
    pb::SolveSetup other;
    if (!other.ParseFromString(bytes) || other.changes_size() != own.changes_size()) {
      throw Disconnected{absl::UnavailableError("another process sent malformed events")};
    }
    for (int i = 0; i < other.changes_size(); ++i) {
      own.mutable_changes(i)->MergeFrom(other.changes(i));
    }
  }
}

}  // namespace

ChangePlan PlanChanges(const Problem& problem, const Layout& layout, const Timeline& timeline) {
  ChangePlan plan = {problem};
  const std::vector<FlowPaths> wired_paths = WirePaths(problem, timeline);
  plan.wired.SetPaths(wired_paths);
  const AgentNumbers numbers(problem, layout);
  pb::SolveSetup listed;
  pb::Change& start = *listed.add_changes();
  for (const uint32_t flow : FlowsAbsentAtStart(timeline.events)) {
    start.add_left(numbers.flows[flow]);
  }
  for (const FlowPaths& route : wired_paths) {
    AddPortsInUse(plan.wired, problem, route.flow, numbers.flows[route.flow], start);
  }
  Problem now = problem;
  ChangingProblem changing(now);
  for (const MatchedEvent& matched : timeline.events) {
    changing.Apply(matched);
    *listed.add_changes() = ChangeOf(matched, plan.wired, now, numbers);
  }
  JoinSlices(problem.slice(), layout, listed);
  // Each with the number of events that have happened once it has.
  std::vector<std::pair<pb::Change, size_t>> changes;
  for (pb::Change& change : *listed.mutable_changes()) {
    changes.emplace_back(std::move(change), changes.size());
  }
  for (size_t i = 1; const MatchedEvent& matched : timeline.events) {
    pb::Change& change = changes[i++].first;
    change.set_at(matched.event.at());
    const bool crash = matched.event.kind() == pb::Event::CRASH;
    if (matched.rerouting || crash) {
      change.mutable_touched()->Add(matched.agents.begin(), matched.agents.end());
    }
    if (crash) *change.mutable_crashed() = change.touched();
  }
  // No check that begins during an outage ends the run.
  for (const pb::Outage& outage : timeline.outages) {
    if (outage.until() < kInfinity) changes.emplace_back().first.set_at(outage.until());
  }
  std::stable_sort(changes.begin(), changes.end(),
                   [](const auto& a, const auto& b) { return a.first.at() < b.first.at(); });
  plan.events_after = {0};
  for (auto& [change, events] : changes) {
    *plan.changes.Add() = std::move(change);
    plan.events_after.push_back(std::max(plan.events_after.back(), events));
  }
  return plan;
}

}  // namespace numsim
