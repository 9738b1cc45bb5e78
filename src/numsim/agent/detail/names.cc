#include "numsim/agent/detail/names.h"

#include <algorithm>

#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// "flow:" and "link:" may be left out.
bool MatchesAgent(std::string_view pattern, std::string_view agent) {
  const bool prefixed = agent.starts_with("flow:") || agent.starts_with("link:");
  return Matches(pattern, agent) || (prefixed && Matches(pattern, agent.substr(5)));
}

std::string SuggestAgents(const std::string& pattern, const Names& agents) {
  const std::string hint = NearestAgent(pattern, agents).Hint();
  return hint.empty() ? Cat("; names look like ", Quoted(agents[0])) : hint;
}

void SortAndDropRepeats(std::vector<uint32_t>& numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

}  // namespace

Speller NearestAgent(const std::string& pattern, const Names& agents) {
  for (const char* prefix : {"", "flow:", "link:"}) {
    Speller speller(prefix + pattern);
    for (size_t agent = 0; agent < agents.size(); ++agent) speller.Consider(agents[agent]);
    if (!speller.Hint().empty()) return speller;
  }
  return Speller(pattern);
}

Names FlowAndLinkNames(const Problem& problem) {
  Names names;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    names.Add(Cat("flow:", problem.flow_names()[flow]));
  }
  for (size_t link = 0; link < problem.links(); ++link) {
    names.Add(Cat("link:", problem.link_names()[link]));
  }
  return names;
}

absl::StatusOr<std::vector<uint32_t>> MatchAgents(const Names& agents, const Patterns& patterns,
                                                  std::string_view key, bool some) {
  std::vector<uint32_t> numbers;
  for (const std::string& pattern : patterns) {
    const size_t before = numbers.size();
    for (size_t agent = 0; agent < agents.size(); ++agent) {
      // A name that holds `*` or `?` means that agent alone.
      if (agents[agent] == pattern) numbers.resize(before);
      if (MatchesAgent(pattern, agents[agent])) numbers.push_back(agent);
      if (agents[agent] == pattern) break;
    }
    if (numbers.size() == before && !some) {
      return BadInput(key, ": no agent is named ", Quoted(pattern), SuggestAgents(pattern, agents));
    }
  }
  SortAndDropRepeats(numbers);
  return numbers;
}

AgentMatcher::AgentMatcher(const Names& agents) : agents_(agents) {
  numbers_.reserve(agents.size());
  for (size_t agent = 0; agent < agents.size(); ++agent) numbers_.try_emplace(agents[agent], agent);
}

absl::StatusOr<std::vector<uint32_t>> AgentMatcher::Match(const Patterns& patterns,
                                                          std::string_view key) const {
  std::vector<uint32_t> numbers;
  Patterns others;
  for (const std::string& pattern : patterns) {
    const size_t before = numbers.size();
    for (const std::string& name : {pattern, "flow:" + pattern, "link:" + pattern}) {
      if (const auto found = numbers_.find(name); found != numbers_.end()) {
        numbers.push_back(found->second);
      }
      if (name == pattern &&
          (numbers.size() > before || pattern.find_first_of("*?") != std::string::npos)) {
        break;
      }
    }
    if (numbers.size() == before) *others.Add() = pattern;
  }
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> matched, MatchAgents(agents_, others, key));
  numbers.insert(numbers.end(), matched.begin(), matched.end());
  SortAndDropRepeats(numbers);
  return numbers;
}

}  // namespace numsim
