#include "numsim/engine/partition/roster.h"

#include "numsim/engine/partition/wiring.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

class RosterParts {
 public:
  RosterParts(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup)
      : problem_(problem), layout_(layout), setup_(setup) {}

  pb::TraceRecord Head() const {
    pb::Roster roster;
    roster.set_periods(problem_.periods());
    for (const pb::Group& group : layout_.groups()) {
      roster.add_group_agents(group.agents());
      roster.add_group_members(group.members());
      roster.add_group_part(group.part());
      roster.add_group_parts(group.parts());
    }
    return Pack(Entry(pb::TraceEntry::ROSTER), roster);
  }

  // Those of this process's agents of one kind.
  void Emit(OwnAgents::Kind kind, Slice::Emit emit) {
    if (kind == OwnAgents::kTree) {
      const IndexRange tree = layout_.own().numbers(kind);
      if (problem_.slice().first()) emit(Part(tree, {}));
      return;
    }
    for (int g = 0; g < layout_.groups().size(); ++g) {
      const pb::Group& group = layout_.groups()[g];
      const bool members = kind == OwnAgents::kMembers;
      const size_t first = (members ? numbering_.first_member : numbering_.first_agent)[g];
      const IndexRange agents = {first, first + (members ? group.members() : group.agents())};
      if (agents.size() == 0 || !layout_.own().numbers(kind).contains(first)) continue;
      emit(Part(agents, kind == OwnAgents::kFlowAgents ? ChannelsOf(group) : pb::Roster()));
    }
  }

 private:
  pb::TraceEntry Entry(pb::TraceEntry::Kind kind) const {
    pb::TraceEntry entry;
    entry.set_kind(kind);
    entry.set_wave(setup_.first_wave());
    entry.set_round(setup_.first_round());
    return entry;
  }

  pb::Roster ChannelsOf(const pb::Group& group) {
    pb::Roster roster;
    for (size_t i = 0; i < group.agents(); ++i) {
      const size_t before = roster.hops_size();
      if (!group.idle()) {
        problem_.ForEachLane(layout_.flows()[next_flow_++], [&](size_t lane, size_t /*period*/) {
          roster.add_hops(problem_.route(lane).size());
          for (const uint32_t link : problem_.route(lane)) roster.add_links(link_numbers_[link]);
        });
      }
      roster.add_lanes(roster.hops_size() - before);
    }
    return roster;
  }

  std::string Part(const IndexRange& agents, pb::Roster roster) const {
    const size_t first = layout_.own().PositionOf(agents.begin);
    for (size_t position = first; position < first + agents.size(); ++position) {
      roster.mutable_names()->append(names_[position]);
      roster.add_name_sizes(names_[position].size());
    }
    pb::TraceEntry entry = Entry(pb::TraceEntry::ROSTER_PART);
    entry.set_first_agent(agents.begin);
    entry.set_last_agent(agents.end - 1);
    return Pack(entry, roster).SerializeAsString();
  }

  const Problem& problem_;
  const Layout& layout_;
  const pb::SolveSetup& setup_;
  const Numbering numbering_{layout_.groups()};
  const Names names_ = layout_.AgentNames();
  const std::vector<uint32_t> link_numbers_ = NumbersOfLinks(problem_, layout_);
  size_t next_flow_ = 0;
};

}  // namespace

void RecordRoster(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
                  absl::FunctionRef<void(pb::TraceRecord)> write) {
  RosterParts parts(problem, layout, setup);
  if (problem.slice().first()) write(parts.Head());
  for (const OwnAgents::Kind kind :
       {OwnAgents::kFlowAgents, OwnAgents::kLinkAgents, OwnAgents::kTree, OwnAgents::kMembers}) {
    problem.slice().Collect([&](Slice::Emit emit) { parts.Emit(kind, emit); },
                            [&](std::string_view bytes) {
                              pb::TraceRecord record;
                              if (record.ParseFromString(std::string(bytes))) {
                                write(std::move(record));
                              }
                            });
  }
}

}  // namespace numsim
