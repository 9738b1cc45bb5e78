#include "numsim/engine/reduction/reduction_tree.h"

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

void Stamp(const Arrivals& arrivals, pb::TimedRows& rows) {
  rows.set_seconds(arrivals.latest);
  rows.set_messages(arrivals.count);
}

}  // namespace

AgentRange ReductionTree::AgentsOf(Group& group,
                                   absl::FunctionRef<std::span<const double>(size_t)> rows,
                                   AgentRange::Coverage coverage) {
  const auto& distances = worker_.side(group.role).coordinator_seconds();
  return {group.first_agent,
          group.end - group.begin,
          rows,
          worker_.timed ? clocks_.agents[group.role].data() + group.begin : nullptr,
          distances.empty() ? nullptr : distances.data() + group.begin,
          coverage};
}

ReductionTree::PendingReport& ReductionTree::BeginReport(Role role, const RowType& type,
                                                         bool merged) {
  PendingReport& pending = pending_.emplace_back(PendingReport{role, &type, merged});
  pending.rows.resize(worker_.groups[role].size());
  pending.waves = {delivery_.NextWave(type), delivery_.NextWave(type)};
  return pending;
}

void ReductionTree::Report(PendingReport& pending, Group& group, std::span<const double> merged,
                           const double* each) {
  pb::TimedRows& rows = pending.rows[group.index];
  rows.mutable_values()->Add(merged.begin(), merged.end());
  const uint32_t relay = worker_.numbering.relay(group.number);
  const auto own = [&](size_t i) { return std::span(each + i * merged.size(), merged.size()); };
  const Arrivals heard =
      delivery_.ToPeer(pending.waves[0], group, AgentsOf(group, own, AgentRange::kAll), relay);
  double& clock = clocks_.relays[group.number];
  clock = delivery_.AfterStep(relay, delivery_.AfterArrivals(relay, clock, heard));
  const auto sum = [&](size_t /*relay*/) { return merged; };
  Stamp(delivery_.ToPeer(pending.waves[1], group, {relay, 1, sum, &clock},
                         worker_.numbering.coordinator),
        rows);
}

// A relay has nothing to merge here, so agents send to the coordinator itself.
void ReductionTree::Upload(PendingReport& pending, Group& group, std::span<const double> values,
                           std::span<const uint32_t> ends) {
  pb::TimedRows& rows = pending.rows[group.index];
  rows.mutable_values()->Add(values.begin(), values.end());
  const auto own = [&](size_t i) {
    return values.first(ends[i]).subspan(i == 0 ? 0 : ends[i - 1]);
  };
  Stamp(delivery_.ToPeer(pending.waves[0], group, AgentsOf(group, own, AgentRange::kSome),
                         worker_.numbering.coordinator),
        rows);
}

void ReductionTree::TakeReports(pb::WorkerReport& report) {
  for (PendingReport& pending : pending_) {
    for (pb::TimedRows& rows : pending.rows) *report.add_rows() = std::move(rows);
  }
}

bool ReductionTree::MergeReports(const std::vector<pb::WorkerReport>& reports) {
  Arrivals arrivals = {0, 0};
  std::vector<int> taken(reports.size());
  for (const PendingReport& pending : pending_) {
    const RowType& type = *pending.type;
    std::vector<double>& unread = unread_[&type];
    if (pending.merged && unread.empty()) unread = Identity(type);
    for (const pb::Group& group : worker_.setup.groups()) {
      if (group.links() != (pending.role == kLinks) || group.idle()) continue;
      const auto& of_rank = reports[group.rank()].rows();
      const int next = taken[group.rank()]++;
      const size_t size = next < of_rank.size() ? of_rank[next].values_size() : 0;
      if (next >= of_rank.size() ||
          (pending.merged ? size != type.columns : size % type.columns != 0)) {
        worker_.Fail(Malformed(worker_.transport, static_cast<int>(group.rank()), "report"));
        return false;
      }
      const pb::TimedRows& rows = of_rank[next];
      if (pending.merged) {
        type.merge(unread.data(), rows.values().data());
      } else {
        unread.insert(unread.end(), rows.values().begin(), rows.values().end());
      }
      arrivals = {std::max(arrivals.latest, rows.seconds()), arrivals.count + rows.messages()};
    }
  }
  const uint32_t coordinator = worker_.numbering.coordinator;
  clocks_.coordinator = delivery_.AfterStep(
      coordinator, delivery_.AfterArrivals(coordinator, clocks_.coordinator, arrivals));
  if (clocks_.coordinator < clocks_.EndOf(coordinator)) return true;
  unread_.clear();
  return false;
}

std::span<const double> ReductionTree::Take(const RowType& type, bool merged) {
  std::vector<double>& rows = being_read_.emplace_back(std::exchange(unread_[&type], {}));
  if (merged && rows.empty()) rows = Identity(type);
  return rows;
}

std::span<const double> ReductionTree::Reported(const RowType& type) { return Take(type, true); }

std::span<const double> ReductionTree::Uploaded(const RowType& type) { return Take(type, false); }

std::span<double> ReductionTree::Scatter(Role role) {
  scattered_[role].resize(worker_.numbering.lanes[role]);
  return scattered_[role];
}

pb::Reply ReductionTree::ReplyTo(uint32_t rank, std::span<const double> order) const {
  pb::Reply reply;
  reply.mutable_order()->Add(order.begin(), order.end());
  reply.set_seconds(clocks_.coordinator);
  for (int g = 0; g < worker_.setup.groups_size(); ++g) {
    const pb::Group& group = worker_.setup.groups(g);
    if (group.rank() != rank || group.idle()) continue;
    pb::TimedRows& rows = *reply.add_rows();
    const std::vector<double>& scattered = scattered_[group.links() ? kLinks : kFlows];
    if (scattered.empty()) continue;
    const double* first = scattered.data() + worker_.numbering.first_address[g];
    rows.mutable_values()->Add(first, first + group.lanes());
  }
  return reply;
}

void ReductionTree::EndTrip() {
  pending_.clear();
  being_read_.clear();
  for (std::vector<double>& scattered : scattered_) scattered.clear();
}

void ReductionTree::Distribute(const RowType& type, const pb::Reply& reply) {
  const size_t flow_groups = worker_.groups[kFlows].size();
  if (SizeOf(reply.order()) != type.columns ||
      SizeOf(reply.rows()) != flow_groups + worker_.groups[kLinks].size()) {
    return worker_.Fail(Malformed(worker_.transport, 0, "order"));
  }
  const std::vector<double>& order = orders_[&type] = {reply.order().begin(), reply.order().end()};
  const std::array waves = {delivery_.NextWave(type), delivery_.NextWave(type),
                            delivery_.NextWave(kRowType<Unknown>)};
  const auto same = [&](size_t /*agent*/) { return std::span(order); };
  for (const Role role : {kFlows, kLinks}) {
    const uint32_t* first_lane = worker_.side(role).first_lane().data();
    const auto bring = [&](Group& group) {
      const pb::TimedRows& rows =
          reply.rows(static_cast<int>(group.index + (role == kLinks ? flow_groups : 0)));
      const uint32_t relay = worker_.numbering.relay(group.number);
      double& clock = clocks_.relays[group.number];
      delivery_.FromPeer(waves[0], group, {relay, 1, same, &clock}, worker_.numbering.coordinator,
                         reply.seconds());
      clock = delivery_.AfterStep(relay, clock);
      delivery_.FromPeer(waves[1], group, AgentsOf(group, same, AgentRange::kSameRow), relay,
                         clock);
      if (SizeOf(rows.values()) != first_lane[group.end] - first_lane[group.begin]) return;
      double* received = downloads_[role].data();
      std::copy(rows.values().begin(), rows.values().end(), received + first_lane[group.begin]);
      const auto own = [&](size_t i) {
        return std::span<const double>(received + first_lane[group.begin + i],
                                       received + first_lane[group.begin + i + 1]);
      };
      delivery_.FromPeer(waves[2], group, AgentsOf(group, own, AgentRange::kAll),
                         worker_.numbering.coordinator, reply.seconds());
    };
    const auto scattered = [](const pb::TimedRows& rows) { return !rows.values().empty(); };
    if (std::ranges::any_of(reply.rows(), scattered)) Downloaded(role);
    if (delivery_.inspects()) {
      worker_.ForEachGroup(role, bring);
    } else {
      for (Group& group : worker_.groups[role]) bring(group);
    }
  }
}

const double* ReductionTree::LastOrder(const RowType& type) {
  std::vector<double>& order = orders_[&type];
  if (order.empty()) order = Identity(type);
  return order.data();
}

const double* ReductionTree::Downloaded(Role role) {
  downloads_[role].resize(worker_.side(role).first_port_size() - 1);
  return downloads_[role].data();
}

}  // namespace numsim
