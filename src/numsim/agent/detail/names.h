// Finding agents by name or pattern.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "google/protobuf/repeated_ptr_field.h"
#include "numsim/base/text.h"
#include "numsim/model/problem.h"

namespace numsim {

using Patterns = google::protobuf::RepeatedPtrField<std::string>;

// "flow:NAME" for each flow, then "link:NAME" for each link that the slice answers for.
Names FlowAndLinkNames(const Problem& problem);

// The numbers of the agents that match, in order. Unless the agents are only `some` of the
// scenario's, a pattern that matches none is an error, which starts with `key` and suggests a near
// name.
absl::StatusOr<std::vector<uint32_t>> MatchAgents(const Names& agents, const Patterns& patterns,
                                                  std::string_view key, bool some = false);

// In the next three, `agents` are a slice's own, and all slices make the call together.

// By pattern: the agents that it names here, and whether it names any in some slice.
struct NamedAgents {
  Ragged<uint32_t> own;
  std::vector<bool> found;
};
NamedAgents MatchEach(const Slice& slice, const Names& agents, const Patterns& patterns);

// The error for a pattern that names none. It starts with `key`, and suggests a near name.
absl::Status NoSuchAgent(const Slice& slice, const Names& agents, const std::string& pattern,
                         std::string_view key);

// Those that any of the patterns names, in order. Each must name one.
absl::StatusOr<std::vector<uint32_t>> MatchAgents(const Slice& slice, const Names& agents,
                                                  const Patterns& patterns, std::string_view key);

// The same for many patterns: a plain name is looked up, and not compared with every agent.
class AgentMatcher {
 public:
  // `agents` must outlive it.
  explicit AgentMatcher(const Names& agents);

  absl::StatusOr<std::vector<uint32_t>> Match(const Patterns& patterns, std::string_view key) const;

 private:
  const Names& agents_;
  absl::flat_hash_map<std::string_view, uint32_t> numbers_;
};

}  // namespace numsim
