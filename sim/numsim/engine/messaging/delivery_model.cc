#include "numsim/engine/messaging/delivery_model.h"

#include <algorithm>
#include <cmath>

#include "google/protobuf/descriptor.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

void CountMessages(Group& group, size_t messages) {
  group.log.counts.set_messages(group.log.counts.messages() + static_cast<int64_t>(messages));
}

}  // namespace

// Collects the fates of a group's messages in one wave, and records them when it goes out of scope.
class DeliveryModel::Transits {
 public:
  Transits(const DeliveryModel& delivery, const Wave& wave, Group& group, pb::TraceEntry::Kind kind,
           uint32_t first_agent, size_t agents, uint32_t peer)
      : delivery_(delivery), squad_(group), recorded_(wave.recorded) {
    if (recorded_) entry_ = delivery.EntryOf(wave, kind, first_agent, agents, peer);
  }

  ~Transits() {
    squad_.log.transits = nullptr;
    if (transits_.from_size() > 0) squad_.records.push_back(Pack(entry_, transits_));
  }

  const Message& Select(const Message& message) {
    if (recorded_) {
      const bool named = std::max(delivery_.TraceRoleOf(message.from),
                                  delivery_.TraceRoleOf(message.to)) == kNamed;
      squad_.log.transits = named ? &transits_ : nullptr;
    }
    return message;
  }

 private:
  const DeliveryModel& delivery_;
  Group& squad_;
  bool recorded_;
  pb::TraceEntry entry_;
  pb::Transits transits_;
};

DeliveryModel::DeliveryModel(WorkerState& worker)
    : worker_(worker), next_wave_(worker.setup.first_wave()) {
  const pb::Scenario& scenario = worker.setup.scenario();
  if (scenario.has_trace()) filter_ = TraceFilter::Parse(scenario.trace()).value_or(TraceFilter());
  for (const Role role : {kFlows, kLinks}) {
    if (worker.network.stateful()) states_[role].resize(worker.side(role).contact_agent_size());
  }
}

Wave DeliveryModel::NextWave(const RowType& type) {
  return {next_wave_++, worker_.round, &type,
          filter_ && filter_->PassesWave(worker_.round, type.batch().GetDescriptor()->name())};
}

TraceRole DeliveryModel::TraceRoleOf(uint32_t agent) const {
  const std::string& traced = worker_.setup.traced();
  return traced.empty() ? kNamed : static_cast<TraceRole>(traced[agent]);
}

Message DeliveryModel::Incoming(const Wave& wave, const Group& group, uint32_t agent,
                                uint32_t contact, const double* times) const {
  const pb::Side& side = worker_.side(group.role);
  return {side.contact_agent().data()[contact],
          group.first_agent + agent - group.begin,
          wave.number,
          times[side.contact_source().data()[contact]],
          static_cast<double>(side.contact_rows().data()[contact] * wave.type->columns),
          side.contact_seconds().empty() ? 0 : side.contact_seconds().data()[contact]};
}

ChannelState& DeliveryModel::StateOf(Role role, uint32_t contact, ChannelState& scratch) {
  return states_[role].empty() ? scratch : states_[role][contact];
}

// Once a channel has given up, the run is over, and the group's later messages are never sent.
double DeliveryModel::SendReliably(const Message& message, ChannelState& state,
                                   Group& group) const {
  if (group.stall) return message.sent;
  const double arrival = worker_.network.SendReliably(message, state, group.log);
  if (arrival < 0) {
    group.stall.emplace().set_wave(message.wave);
    group.stall->set_sender(message.from);
    group.stall->set_receiver(message.to);
  }
  return std::abs(arrival);
}

void DeliveryModel::Arrive(const Wave& wave, Group& group, const double* times) {
  if (!worker_.timed) return CountMessages(group, group.contacts);
  Transits transits(*this, wave, group, pb::TraceEntry::NEIGHBOUR_TRANSITS, group.first_agent,
                    group.end - group.begin, 0);
  const uint32_t* first_contact = worker_.side(group.role).first_contact().data();
  ChannelState scratch;
  for (uint32_t agent = group.begin; agent < group.end; ++agent) {
    double& clock = worker_.clocks[group.role][agent];
    for (uint32_t contact = first_contact[agent]; contact < first_contact[agent + 1]; ++contact) {
      clock = std::max(clock,
                       SendReliably(transits.Select(Incoming(wave, group, agent, contact, times)),
                                    StateOf(group.role, contact, scratch), group));
    }
  }
}

void DeliveryModel::ArriveUnreliably(
    const Wave& wave, Group& group, const double* times,
    absl::FunctionRef<void(uint32_t, std::span<const double>)> arrive) {
  Transits transits(*this, wave, group, pb::TraceEntry::NEIGHBOUR_TRANSITS, group.first_agent,
                    group.end - group.begin, 0);
  const uint32_t* first_contact = worker_.side(group.role).first_contact().data();
  ChannelState scratch;
  std::vector<double> arrivals;
  for (uint32_t agent = group.begin; agent < group.end; ++agent) {
    arrivals.clear();
    for (uint32_t contact = first_contact[agent]; contact < first_contact[agent + 1]; ++contact) {
      const Message message = Incoming(wave, group, agent, contact, times);
      arrivals.push_back(std::isnan(message.sent)
                             ? kInfinity
                             : worker_.network.SendOnce(transits.Select(message),
                                                        StateOf(group.role, contact, scratch),
                                                        group.log));
    }
    arrive(agent, arrivals);
  }
}

double DeliveryModel::ToPeer(const Wave& wave, Group& group, const AgentRange& range,
                             uint32_t peer) const {
  RecordBlock(wave, pb::TraceEntry::TO_PEER, range, peer, group);
  return WithPeer(wave, group, range, peer, std::nullopt);
}

void DeliveryModel::FromPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                             double sent) const {
  RecordBlock(wave, pb::TraceEntry::FROM_PEER, range, peer, group);
  WithPeer(wave, group, range, peer, sent);
}

// `sent` is set if the peer is the sender.
double DeliveryModel::WithPeer(const Wave& wave, Group& group, const AgentRange& range,
                               uint32_t peer, std::optional<double> sent) const {
  double latest = worker_.setup.start_seconds();
  if (!worker_.timed) {
    size_t silent = 0;
    for (size_t i = 0; range.coverage == AgentRange::kSome && i < range.size; ++i) {
      silent += range.rows(i).empty() ? 1 : 0;
    }
    CountMessages(group, range.size - silent);
    return latest;
  }
  Transits transits(*this, wave, group, pb::TraceEntry::PEER_TRANSITS, range.first_agent,
                    range.size, peer);
  ChannelState scratch;
  for (uint32_t i = 0; i < range.size; ++i) {
    const auto numbers = static_cast<double>(range.rows(i).size());
    if (numbers == 0) continue;
    Message message = {range.first_agent + i,
                       peer,
                       wave.number,
                       sent.value_or(range.clocks[i]),
                       numbers,
                       range.distance_seconds != nullptr ? range.distance_seconds[i] : 0};
    if (sent) std::swap(message.from, message.to);
    ChannelState& state = worker_.network.stateful()
                              ? group.channels[uint64_t{message.from} << 32 | message.to]
                              : scratch;
    const double arrival = SendReliably(transits.Select(message), state, group);
    latest = std::max(latest, arrival);
    if (sent) range.clocks[i] = std::max(range.clocks[i], arrival);
  }
  return latest;
}

void DeliveryModel::RecordSent(const Wave& wave, Role role, const double* rows,
                               const double* times) const {
  if (!wave.recorded) return;
  const size_t columns = wave.type->columns;
  worker_.ForEachGroup(role, [&](Group& group) {
    const uint32_t* first_lane = worker_.side(role).first_lane().data() + group.begin;
    const auto rows_of = [&](size_t i) -> std::span<const double> {
      if (times != nullptr && std::isnan(times[group.begin + i])) return {};
      return {rows + first_lane[i] * columns, rows + first_lane[i + 1] * columns};
    };
    RecordBlock(wave, pb::TraceEntry::TO_NEIGHBOURS,
                {group.first_agent, group.end - group.begin, rows_of, nullptr}, 0, group);
  });
}

void DeliveryModel::RecordBlock(const Wave& wave, pb::TraceEntry::Kind kind,
                                const AgentRange& range, uint32_t peer, Group& group) const {
  if (!wave.recorded) return;
  const TraceRole needed = kind == pb::TraceEntry::TO_NEIGHBOURS ? kNeighbourOfNamed
                           : TraceRoleOf(peer) == kNamed         ? kUntraced
                                                                 : kNamed;
  const size_t columns = wave.type->columns;
  const bool shared = range.coverage == AgentRange::kSameRow;
  pb::Block block;
  uint32_t last = 0;
  for (uint32_t i = 0; i < range.size; ++i) {
    const std::span<const double> rows = range.rows(i);
    if (rows.empty() || TraceRoleOf(range.first_agent + i) < needed) continue;
    block.add_agent_steps(range.first_agent + i - last);
    last = range.first_agent + i;
    if (!shared) block.add_rows(rows.size() / columns);
    if (!shared || block.values().empty()) block.mutable_values()->Add(rows.begin(), rows.end());
  }
  if (block.agent_steps().empty()) return;
  const google::protobuf::Descriptor& schema = *wave.type->batch().GetDescriptor();
  for (int i = 0; i < schema.field_count(); ++i) block.add_columns(schema.field(i)->name());
  group.records.push_back(Pack(EntryOf(wave, kind, range.first_agent, range.size, peer), block));
}

pb::TraceEntry DeliveryModel::EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first,
                                      size_t agents, uint32_t peer) const {
  pb::TraceEntry entry;
  entry.set_kind(kind);
  entry.set_wave(wave.number);
  entry.set_round(wave.round);
  entry.set_type(wave.type->batch().GetDescriptor()->name());
  entry.set_first_agent(first);
  entry.set_last_agent(first + agents - 1);
  entry.set_peer(peer);
  entry.set_timed(worker_.timed);
  return entry;
}

}  // namespace numsim
