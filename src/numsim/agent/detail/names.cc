#include "numsim/agent/detail/names.h"

#include <algorithm>

#include "numsim/base/name_index.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

// "flow:" and "link:" may be left out.
bool MatchesAgent(std::string_view pattern, std::string_view agent) {
  const bool prefixed = agent.starts_with("flow:") || agent.starts_with("link:");
  return Matches(pattern, agent) || (prefixed && Matches(pattern, agent.substr(5)));
}

void SortAndDropRepeats(std::vector<uint32_t>& numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

// The name may lack its "flow:" or "link:".
Speller NearestAgent(const std::string& pattern, const Names& agents) {
  for (const char* prefix : {"", "flow:", "link:"}) {
    Speller speller(prefix + pattern);
    for (size_t agent = 0; agent < agents.size(); ++agent) speller.Consider(agents[agent]);
    if (!speller.Hint().empty()) return speller;
  }
  return Speller(pattern);
}

// A pattern that is an agent's whole name means that agent alone, even if it holds `*` or `?`.
enum Fit : uint8_t { kNoFit, kFits, kWholeName };

Fit Scan(const Names& agents, const std::string& pattern, std::vector<uint32_t>& numbers) {
  for (uint32_t agent = 0; agent < agents.size(); ++agent) {
    if (agents[agent] == pattern) {
      numbers = {agent};
      return kWholeName;
    }
    if (MatchesAgent(pattern, agents[agent])) numbers.push_back(agent);
  }
  return numbers.empty() ? kNoFit : kFits;
}

Fit LookUp(const NameIndex& index, const std::string& name, std::vector<uint32_t>& numbers) {
  if (const auto agent = index.Find(name)) {
    numbers = {static_cast<uint32_t>(*agent)};
    return kWholeName;
  }
  for (const char* prefix : {"flow:", "link:"}) {
    if (const auto agent = index.Find(prefix + name)) numbers.push_back(*agent);
  }
  return numbers.empty() ? kNoFit : kFits;
}

}  // namespace

NamedAgents MatchEach(const Slice& slice, const Names& agents, const Patterns& patterns) {
  // An index costs about as much as this many passes over the names.
  constexpr int kPatternsWorthIndex = 4;
  const bool indexed = patterns.size() > kPatternsWorthIndex;
  NameIndex index(agents, indexed ? agents.size() : 0);
  for (size_t agent = 0; indexed && agent < agents.size(); ++agent) index.Add(agent);
  Ragged<uint32_t> own;
  std::vector<Fit> fits;
  for (const std::string& pattern : patterns) {
    std::vector<uint32_t> numbers;
    const bool plain = indexed && pattern.find_first_of("*?") == std::string::npos;
    fits.push_back(plain ? LookUp(index, pattern, numbers) : Scan(agents, pattern, numbers));
    own.Add(numbers);
  }
  std::vector<Fit> best(fits.size());
  slice.InTurn(std::span(best), [&] {
    for (size_t i = 0; i < fits.size(); ++i) best[i] = std::max(best[i], fits[i]);
  });
  NamedAgents named;
  for (size_t i = 0; i < fits.size(); ++i) {
    named.own.Add(fits[i] == best[i] ? own[i] : std::span<const uint32_t>());
    named.found.push_back(best[i] != kNoFit);
  }
  return named;
}

absl::Status NoSuchAgent(const Slice& slice, const Names& agents, const std::string& pattern,
                         std::string_view key) {
  // That of the slice with the nearest name, or else of the first with flows.
  Shortlist hints(1);
  if (agents.size() > 0) {
    const Speller nearest = NearestAgent(pattern, agents);
    const bool near = !nearest.Hint().empty();
    hints.Add({{near ? static_cast<double>(nearest.distance()) : kInfinity,
                agents[0].starts_with("flow:") ? 0.0 : 1.0},
               near ? nearest.Hint() : Cat("; names look like ", Quoted(agents[0]))});
  }
  const std::vector<Shortlist::Entry> best = hints.Merged(slice);
  return BadInput(key, ": no agent is named ", Quoted(pattern), best.empty() ? "" : best[0].name);
}

absl::StatusOr<std::vector<uint32_t>> MatchAgents(const Slice& slice, const Names& agents,
                                                  const Patterns& patterns, std::string_view key) {
  const NamedAgents named = MatchEach(slice, agents, patterns);
  std::vector<uint32_t> numbers;
  for (int i = 0; i < patterns.size(); ++i) {
    if (!named.found[i]) return NoSuchAgent(slice, agents, patterns[i], key);
    numbers.insert(numbers.end(), named.own[i].begin(), named.own[i].end());
  }
  SortAndDropRepeats(numbers);
  return numbers;
}

Names FlowAndLinkNames(const Problem& problem) {
  Names names;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    names.Add(Cat("flow:", problem.flow_names()[flow]));
  }
  for (size_t link = problem.own_links().begin; link < problem.own_links().end; ++link) {
    names.Add(Cat("link:", problem.link_names()[link]));
  }
  return names;
}

absl::StatusOr<std::vector<uint32_t>> MatchAgents(const Names& agents, const Patterns& patterns,
                                                  std::string_view key, bool some) {
  if (!some) return MatchAgents(Slice(), agents, patterns, key);
  const NamedAgents named = MatchEach(Slice(), agents, patterns);
  std::vector<uint32_t> numbers;
  for (int i = 0; i < patterns.size(); ++i) {
    numbers.insert(numbers.end(), named.own[i].begin(), named.own[i].end());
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
