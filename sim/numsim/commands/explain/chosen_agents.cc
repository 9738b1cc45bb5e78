#include "numsim/commands/explain/chosen_agents.h"

#include <algorithm>
#include <array>

#include "numsim/agent/detail/names.h"
#include "numsim/model/rate_unit.h"

namespace numsim::commands {
namespace {

constexpr size_t kMostAgents = 20;
constexpr const char* kTakes = "explain takes a flow or a link";

Names AgentsIn(const ProblemParts::Part& part) {
  Names names;
  for (size_t flow = 0; flow < part.problem.flows(); ++flow) {
    names.Add(Cat("flow:", part.problem.flow_names()[flow]));
  }
  for (size_t link = part.links.begin; link < part.links.end; ++link) {
    names.Add(Cat("link:", part.link_name(link)));
  }
  return names;
}

// The error of MatchAgents, from the first agent and the few that it might suggest.
absl::Status SuggestNearAgent(ProblemParts& parts, const std::string& pattern) {
  struct Nearest {
    std::array<Speller, 3> spellers;
    std::vector<std::string> names;
  };
  Nearest flows = {{Speller(pattern), Speller("flow:" + pattern), Speller("link:" + pattern)}};
  Nearest links = flows;
  NUMSIM_RETURN_IF_ERROR(parts.ForEach([&](const ProblemParts::Part& part) {
    const Names names = AgentsIn(part);
    for (size_t agent = 0; agent < names.size(); ++agent) {
      Nearest& nearest = agent < part.problem.flows() ? flows : links;
      for (Speller& speller : nearest.spellers) {
        const size_t before = speller.distance();
        speller.Consider(names[agent]);
        if (nearest.names.empty() || speller.distance() < before) {
          nearest.names.emplace_back(names[agent]);
        }
      }
    }
  }));
  Names names;
  for (const Nearest* nearest : {&flows, &links}) {
    for (const std::string& name : nearest->names) names.Add(name);
  }
  return MatchAgents(names, Patterns(&pattern, &pattern + 1), kTakes).status();
}

void NoteAllFlows(const Problem& problem, ChosenAgents& named) {
  named.largest_alpha = std::max(named.largest_alpha, LargestAlpha(problem));
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    if (!std::ranges::binary_search(named.first_of_each_priority.priorities(),
                                    problem.traffic_class(flow).priority)) {
      named.first_of_each_priority.CopyFlow(problem, flow);
    }
  }
}

}  // namespace

absl::StatusOr<ChosenAgents> ChooseAgents(ProblemParts& parts, const std::string& pattern) {
  std::optional<ChosenAgents> named;
  size_t count = 0;
  // A name that holds `*` or `?` means that agent alone.
  bool exact = false;
  NUMSIM_RETURN_IF_ERROR(parts.ForEach([&](const ProblemParts::Part& part) {
    const Problem& problem = part.problem;
    const Problem empty(problem.periods());
    if (!named) named = ChosenAgents{.flows = empty, .first_of_each_priority = empty};
    NoteAllFlows(problem, *named);
    if (exact) return;
    const Names names = AgentsIn(part);
    const auto agents = MatchAgents(names, Patterns(&pattern, &pattern + 1), kTakes, true);
    for (const uint32_t agent : *agents) {
      exact = names[agent] == pattern;
      if (exact) {
        named->flows = empty;
        named->links.clear();
        count = 0;
      }
      if (++count > kMostAgents) continue;
      agent < problem.flows() ? named->flows.CopyFlow(problem, agent)
                              : named->links.push_back(part.links.begin + agent - problem.flows());
    }
  }));
  if (count == 0) return SuggestNearAgent(parts, pattern);
  if (count > kMostAgents) {
    return BadInput(Quoted(pattern), " matches ", count, " agents; name at most ", kMostAgents);
  }
  return *std::move(named);
}

}  // namespace numsim::commands
