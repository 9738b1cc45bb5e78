// The agents of one solve in a trace, and the channels between them. It holds the names, and reads
// the routes from the file whenever they are many.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "numsim/agent/detail/names.h"
#include "numsim/trace/record.h"

namespace numsim {

// How many hops, or messages, a reader holds at once. More take more memory, and fewer take more
// passes over the file.
inline constexpr size_t kPieceSize = 200'000;

// A path of a flow, in one period, on one link.
struct TracedHop {
  uint32_t flow;
  uint32_t link;
  uint32_t lane;  // Within the flow.
  uint32_t period;
};

// All hops of one flow on one link.
using TracedChannel = std::span<const TracedHop>;

// Calls visit(position) for each of the sender's rows that go over the channel.
template <typename Visit>
void ForEachRowSent(TracedChannel channel, uint32_t sender, const Visit& visit) {
  size_t last = SIZE_MAX;
  for (const TracedHop& hop : channel) {
    const size_t row = sender == hop.flow ? hop.lane : hop.period;
    if (std::exchange(last, row) != row) visit(row);
  }
}

class AgentList {
 public:
  // The agents that match one of the `patterns` are chosen. Without any, all are.
  AgentList(const Path& data, Patterns patterns) : file_(data), patterns_(std::move(patterns)) {}

  // Moves on to the solve with this ROSTER and its parts. False if they are damaged.
  bool Take(std::span<const pb::TraceEntry> roster);

  size_t size() const { return size_; }
  std::string_view operator[](uint32_t agent) const { return all_names_[NumberInRun(agent)]; }
  // Solves may have different agents. These are the names of all that were taken so far.
  const Names& all_names() const { return all_names_; }
  uint32_t NumberInRun(uint32_t agent) const { return numbers_.empty() ? agent : numbers_[agent]; }
  // Has only the periods and the groups.
  const pb::Roster& outline() const { return outline_; }
  // The lanes, hops and links of all parts, joined.
  pb::Roster Routes();

  bool Chosen(uint32_t agent) const { return patterns_.empty() || chosen_[NumberInRun(agent)]; }
  // Whether one of the agents first..last is chosen, or is the neighbour of one that is.
  bool AnyInvolved(uint32_t first, uint32_t last) const;

  // The rest concerns only the channels that have a chosen end.
  size_t hops() const { return hops_; }
  // Those that also have an end among the agents first..last, by flow and then by link.
  void ForEachChannel(uint32_t first, uint32_t last, absl::FunctionRef<void(TracedChannel)> visit);
  // The first call in a solve loads all channels.
  TracedChannel ChannelBetween(uint32_t a, uint32_t b);

 private:
  struct Part {
    const pb::TraceEntry* entry;
    uint32_t first_flow;
    uint32_t flows;
  };

  void AddName(std::string_view name);
  void Choose();
  void ReadChannels(uint32_t first, uint32_t last, absl::FunctionRef<void(TracedChannel)> visit);
  const std::vector<TracedHop>& HeldHops();

  FrameFile file_;
  Patterns patterns_;
  Names all_names_;
  std::vector<bool> chosen_;  // As all_names_.
  // Both stay empty while each agent's number in its solve is also that in the run.
  absl::flat_hash_map<std::string, uint32_t> numbers_by_name_;
  std::vector<uint32_t> numbers_;
  size_t size_ = 0;
  pb::Roster outline_;
  std::vector<Part> parts_;         // Those with flows.
  std::vector<uint32_t> involved_;  // In order. Empty if there are no patterns.
  size_t hops_ = 0;
  std::optional<std::vector<TracedHop>> held_;
};

// By agent: which of the run's `workers` held it, from 1, or 0 for the launcher. Empty if the trace
// does not say, as before its format 3.
std::vector<int> WorkersOfAgents(const AgentList& agents, int workers);

}  // namespace numsim
