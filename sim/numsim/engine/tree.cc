#include "numsim/engine/tree.h"

#include <algorithm>

#include "numsim/base/fields.h"
#include "numsim/messages/central.rows.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

std::vector<double> Identity(const RowType& type) {
  std::vector<double> row(type.columns);
  type.clear(row.data());
  return row;
}

}  // namespace

Party Tree::AgentsOf(Squad& squad, absl::FunctionRef<std::span<const double>(size_t)> rows,
                     Party::Coverage coverage) {
  const auto& distances = site_.side(squad.role).coordinator_seconds();
  return {squad.first_agent,
          squad.end - squad.begin,
          rows,
          site_.timed ? site_.clocks[squad.role].data() + squad.begin : nullptr,
          distances.empty() ? nullptr : distances.data() + squad.begin,
          coverage};
}

Tree::Consignment& Tree::Consign(Role role, const RowType& type, bool merged) {
  Consignment& consignment = pending_.emplace_back(Consignment{role, &type, merged});
  consignment.parcels.resize(site_.squads[role].size());
  if (!site_.asynchronous) consignment.waves = {courier_.NextWave(type), courier_.NextWave(type)};
  return consignment;
}

void Tree::Report(Consignment& consignment, Squad& squad, std::span<const double> merged,
                  const double* each) {
  pb::Parcel& parcel = consignment.parcels[squad.index];
  parcel.mutable_values()->Add(merged.begin(), merged.end());
  if (site_.asynchronous) return;
  const uint32_t relay = site_.numbering.relay(squad.group);
  const auto own = [&](size_t i) { return std::span(each + i * merged.size(), merged.size()); };
  const double heard =
      courier_.ToPeer(consignment.waves[0], squad, AgentsOf(squad, own, Party::kAll), relay);
  squad.relay_clock = std::max(squad.relay_clock, heard);
  const auto sum = [&](size_t /*relay*/) { return merged; };
  parcel.set_seconds(courier_.ToPeer(consignment.waves[1], squad,
                                     {relay, 1, sum, &squad.relay_clock},
                                     site_.numbering.coordinator));
}

// A relay has nothing to merge here, so agents send to the coordinator itself.
void Tree::Upload(Consignment& consignment, Squad& squad, std::span<const double> values,
                  std::span<const uint32_t> ends) {
  pb::Parcel& parcel = consignment.parcels[squad.index];
  parcel.mutable_values()->Add(values.begin(), values.end());
  if (site_.asynchronous) return;
  const auto own = [&](size_t i) {
    return values.first(ends[i]).subspan(i == 0 ? 0 : ends[i - 1]);
  };
  parcel.set_seconds(courier_.ToPeer(consignment.waves[0], squad,
                                     AgentsOf(squad, own, Party::kSome),
                                     site_.numbering.coordinator));
}

void Tree::Load(pb::Dispatch& dispatch) {
  for (Consignment& consignment : pending_) {
    for (pb::Parcel& parcel : consignment.parcels) *dispatch.add_parcels() = std::move(parcel);
  }
}

void Tree::Unload(const std::vector<pb::Dispatch>& dispatches) {
  std::vector<int> taken(dispatches.size());
  for (const Consignment& consignment : pending_) {
    const RowType& type = *consignment.type;
    std::vector<double>& rows = unread_[&type];
    if (consignment.merged && rows.empty()) rows = Identity(type);
    for (const pb::Group& group : site_.briefing.groups()) {
      if (group.links() != (consignment.role == kLinks)) continue;
      const auto& parcels = dispatches[group.rank()].parcels();
      const int next = taken[group.rank()]++;
      const size_t size = next < parcels.size() ? parcels[next].values_size() : 0;
      if (next >= parcels.size() ||
          (consignment.merged ? size != type.columns : size % type.columns != 0)) {
        return site_.Fail(Malformed(site_.transport, static_cast<int>(group.rank()), "report"));
      }
      const pb::Parcel& parcel = parcels[next];
      if (consignment.merged) {
        type.merge(rows.data(), parcel.values().data());
      } else {
        rows.insert(rows.end(), parcel.values().begin(), parcel.values().end());
      }
      coordinator_clock_ = std::max(coordinator_clock_, parcel.seconds());
    }
  }
}

std::span<const double> Tree::Take(const RowType& type, bool merged) {
  std::vector<double>& rows = in_hand_.emplace_back(std::exchange(unread_[&type], {}));
  if (merged && rows.empty()) rows = Identity(type);
  return rows;
}

std::span<const double> Tree::Reported(const RowType& type) { return Take(type, true); }

std::span<const double> Tree::Uploaded(const RowType& type) { return Take(type, false); }

std::span<double> Tree::Deal(Role role) {
  deals_[role].resize(site_.numbering.lanes[role]);
  return deals_[role];
}

pb::Reply Tree::ReplyTo(uint32_t rank, std::span<const double> order) const {
  pb::Reply reply;
  reply.mutable_order()->Add(order.begin(), order.end());
  for (int g = 0; g < site_.briefing.groups_size(); ++g) {
    const pb::Group& group = site_.briefing.groups(g);
    if (group.rank() != rank) continue;
    pb::Parcel& parcel = *reply.add_parcels();
    parcel.set_seconds(coordinator_clock_);
    const std::vector<double>& deal = deals_[group.links() ? kLinks : kFlows];
    if (deal.empty()) continue;
    const double* first = deal.data() + site_.numbering.first_address[g];
    parcel.mutable_values()->Add(first, first + group.lanes());
  }
  return reply;
}

void Tree::EndTrip() {
  pending_.clear();
  in_hand_.clear();
  for (std::vector<double>& deal : deals_) deal.clear();
}

void Tree::Distribute(const RowType& type, const pb::Reply& reply) {
  const size_t flow_squads = site_.squads[kFlows].size();
  if (SizeOf(reply.order()) != type.columns ||
      SizeOf(reply.parcels()) != flow_squads + site_.squads[kLinks].size()) {
    return site_.Fail(Malformed(site_.transport, 0, "order"));
  }
  const std::vector<double>& order = orders_[&type] = {reply.order().begin(), reply.order().end()};
  if (site_.asynchronous) return;
  const std::array waves = {courier_.NextWave(type), courier_.NextWave(type),
                            courier_.NextWave(kRowType<Unknown>)};
  const auto same = [&](size_t /*agent*/) { return std::span(order); };
  for (const Role role : {kFlows, kLinks}) {
    const uint32_t* first_lane = site_.side(role).first_lane().data();
    const auto bring = [&](Squad& squad) {
      const pb::Parcel& parcel =
          reply.parcels(static_cast<int>(squad.index + (role == kLinks ? flow_squads : 0)));
      const uint32_t relay = site_.numbering.relay(squad.group);
      courier_.FromPeer(waves[0], squad, {relay, 1, same, &squad.relay_clock},
                        site_.numbering.coordinator, parcel.seconds());
      courier_.FromPeer(waves[1], squad, AgentsOf(squad, same, Party::kSameRow), relay,
                        squad.relay_clock);
      if (SizeOf(parcel.values()) != first_lane[squad.end] - first_lane[squad.begin]) return;
      double* dealt = downloads_[role].data();
      std::copy(parcel.values().begin(), parcel.values().end(), dealt + first_lane[squad.begin]);
      const auto own = [&](size_t i) {
        return std::span<const double>(dealt + first_lane[squad.begin + i],
                                       dealt + first_lane[squad.begin + i + 1]);
      };
      courier_.FromPeer(waves[2], squad, AgentsOf(squad, own, Party::kAll),
                        site_.numbering.coordinator, parcel.seconds());
    };
    const auto dealt = [](const pb::Parcel& parcel) { return !parcel.values().empty(); };
    if (std::any_of(reply.parcels().begin(), reply.parcels().end(), dealt)) Downloaded(role);
    if (courier_.inspects()) {
      site_.ForEachSquad(role, bring);
    } else {
      for (Squad& squad : site_.squads[role]) bring(squad);
    }
  }
}

const double* Tree::LastOrder(const RowType& type) {
  std::vector<double>& order = orders_[&type];
  if (order.empty()) order = Identity(type);
  return order.data();
}

const double* Tree::Downloaded(Role role) {
  downloads_[role].resize(site_.side(role).first_port_size() - 1);
  return downloads_[role].data();
}

}  // namespace numsim
