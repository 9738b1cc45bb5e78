#include "numsim/trace/agent_list.h"

#include <algorithm>

#include "numsim/base/fields.h"

namespace numsim {
namespace {

bool IsSoundPart(const pb::Roster& part) {
  return SumOf(part.name_sizes()) == part.names().size() &&
         part.lanes_size() <= part.name_sizes_size() &&
         SumOf(part.lanes()) == SizeOf(part.hops()) && SumOf(part.hops()) == SizeOf(part.links());
}

void SplitIntoChannels(std::span<const TracedHop> hops,
                       absl::FunctionRef<void(TracedChannel)> visit) {
  for (size_t first = 0, end = 0; first < hops.size(); first = end) {
    while (end < hops.size() && hops[end].flow == hops[first].flow &&
           hops[end].link == hops[first].link) {
      ++end;
    }
    visit(hops.subspan(first, end - first));
  }
}

}  // namespace

// Before format 3, the ROSTER is also the only part.
bool AgentList::Take(std::span<const pb::TraceEntry> roster) {
  size_ = hops_ = 0;
  numbers_.clear();
  parts_.clear();
  held_.reset();
  uint32_t last_link = 0;
  for (const pb::TraceEntry& entry : roster) {
    pb::Roster part;
    if (entry.first_agent() != size_ || !file_.Load(entry, part) || !IsSoundPart(part)) {
      return false;
    }
    if (!part.lanes().empty()) {
      parts_.push_back({&entry, entry.first_agent(), static_cast<uint32_t>(part.lanes_size())});
    }
    for (std::string_view rest = part.names(); const uint32_t size : part.name_sizes()) {
      AddName(rest.substr(0, size));
      rest.remove_prefix(size);
    }
    for (const uint32_t link : part.links()) last_link = std::max(last_link, link);
    hops_ += SizeOf(part.links());
    if (entry.kind() != pb::TraceEntry::ROSTER) continue;
    outline_.set_periods(part.periods());
    *outline_.mutable_group_agents() = part.group_agents();
    *outline_.mutable_group_members() = part.group_members();
    *outline_.mutable_group_part() = part.group_part();
    *outline_.mutable_group_parts() = part.group_parts();
  }
  if (outline_.periods() == 0 || last_link >= size_) return false;
  if (!patterns_.empty()) Choose();
  return true;
}

void AgentList::AddName(std::string_view name) {
  const size_t agent = size_++;
  if (numbers_.empty() && agent == all_names_.size()) all_names_.Add(name);
  if (numbers_.empty() && all_names_[agent] == name) return;
  while (numbers_.size() < agent) numbers_.push_back(numbers_.size());
  for (size_t known = numbers_by_name_.size(); known < all_names_.size(); ++known) {
    numbers_by_name_.try_emplace(Absl(all_names_[known]), known);
  }
  const auto [entry, fresh] = numbers_by_name_.try_emplace(Absl(name), all_names_.size());
  if (fresh) all_names_.Add(name);
  numbers_.push_back(entry->second);
}

void AgentList::Choose() {
  if (chosen_.size() < all_names_.size()) {
    chosen_.assign(all_names_.size(), false);
    const std::vector<uint32_t> matched = *MatchAgents(all_names_, patterns_, "", true);
    for (const uint32_t agent : matched) chosen_[agent] = true;
  }
  std::vector<bool> neighbours(size_);
  hops_ = 0;
  ReadChannels(0, UINT32_MAX, [&](TracedChannel channel) {
    neighbours[channel[0].flow] = neighbours[channel[0].link] = true;
    hops_ += channel.size();
  });
  involved_.clear();
  for (uint32_t agent = 0; agent < size_; ++agent) {
    if (neighbours[agent] || Chosen(agent)) involved_.push_back(agent);
  }
}

bool AgentList::AnyInvolved(uint32_t first, uint32_t last) const {
  const auto agent = std::ranges::lower_bound(involved_, first);
  return patterns_.empty() || (agent != involved_.end() && *agent <= last);
}

pb::Roster AgentList::Routes() {
  pb::Roster all;
  pb::Roster part;
  for (const Part& place : parts_) {
    if (!file_.Load(*place.entry, part)) continue;
    all.mutable_lanes()->MergeFrom(part.lanes());
    all.mutable_hops()->MergeFrom(part.hops());
    all.mutable_links()->MergeFrom(part.links());
  }
  return all;
}

void AgentList::ReadChannels(uint32_t first, uint32_t last,
                             absl::FunctionRef<void(TracedChannel)> visit) {
  const auto within = [&](uint32_t agent) { return agent >= first && agent <= last; };
  pb::Roster part;
  std::vector<TracedHop> own;
  for (const Part& place : parts_) {
    const bool only_flows = last < parts_.back().first_flow + parts_.back().flows;
    if (only_flows && (last < place.first_flow || first >= place.first_flow + place.flows)) {
      continue;
    }
    if (!file_.Load(*place.entry, part)) continue;
    const uint32_t* hops = part.hops().data();
    const uint32_t* link = part.links().data();
    for (uint32_t flow = place.first_flow; const uint32_t lanes : part.lanes()) {
      own.clear();
      for (uint32_t lane = 0; lane < lanes; ++lane) {
        const auto period = static_cast<uint32_t>(uint64_t{lane} * outline_.periods() / lanes);
        for (const uint32_t* end = link + *hops++; link != end; ++link) {
          if ((within(flow) || within(*link)) && (Chosen(flow) || Chosen(*link))) {
            own.push_back({flow, *link, lane, period});
          }
        }
      }
      std::ranges::sort(own, {},
                        [](const TracedHop& hop) { return std::pair(hop.link, hop.lane); });
      SplitIntoChannels(own, visit);
      ++flow;
    }
  }
}

const std::vector<TracedHop>& AgentList::HeldHops() {
  if (!held_) {
    held_.emplace().reserve(hops_);
    ReadChannels(0, UINT32_MAX, [&](TracedChannel channel) {
      held_->insert(held_->end(), channel.begin(), channel.end());
    });
  }
  return *held_;
}

void AgentList::ForEachChannel(uint32_t first, uint32_t last,
                               absl::FunctionRef<void(TracedChannel)> visit) {
  if (hops_ > kPieceSize) return ReadChannels(first, last, visit);
  SplitIntoChannels(HeldHops(), [&](TracedChannel channel) {
    const auto within = [&](uint32_t agent) { return agent >= first && agent <= last; };
    if (within(channel[0].flow) || within(channel[0].link)) visit(channel);
  });
}

TracedChannel AgentList::ChannelBetween(uint32_t a, uint32_t b) {
  const auto ends = [](const TracedHop& hop) { return uint64_t{hop.flow} << 32 | hop.link; };
  const std::vector<TracedHop>& hops = HeldHops();
  const uint64_t wanted = ends({std::min(a, b), std::max(a, b), 0, 0});
  const auto first = std::ranges::lower_bound(hops, wanted, {}, ends);
  return {first, std::find_if(first, hops.end(),
                              [&](const TracedHop& hop) { return ends(hop) != wanted; })};
}

// The agents come by group, then the relays, the coordinator, and the hubs' members by group.
std::vector<int> WorkersOfAgents(const AgentList& agents, int workers) {
  const pb::Roster& groups = agents.outline();
  const int count = groups.group_agents_size();
  if (workers <= 0 || groups.group_members_size() != count || groups.group_part_size() != count ||
      groups.group_parts_size() != count ||
      SumOf(groups.group_agents()) + count + 1 + SumOf(groups.group_members()) != agents.size()) {
    return {};
  }
  std::vector<int> found;
  const auto add = [&](const auto& size_of) {
    for (int g = 0; g < count; ++g) {
      const int64_t before =
          int64_t{groups.group_part(g)} * workers / std::max(groups.group_parts(g), 1U);
      found.resize(found.size() + size_of(g), static_cast<int>(1 + before));
    }
  };
  add([&](int g) { return groups.group_agents(g); });
  add([](int /*relay*/) { return 1; });
  found.push_back(0);
  add([&](int g) { return groups.group_members(g); });
  return found;
}

}  // namespace numsim
