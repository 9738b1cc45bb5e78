#include "numsim/engine/messaging/delivery_model.h"

#include <algorithm>
#include <cmath>

#include "numsim/engine/state/message_counts.h"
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
      : delivery_(delivery), group_(group), recorded_(wave.recorded) {
    if (recorded_) entry_ = delivery.EntryOf(wave, kind, first_agent, agents, peer);
  }

  ~Transits() {
    group_.log.transits = nullptr;
    if (transits_.from_size() > 0) group_.records.push_back(Pack(entry_, transits_));
  }

  const Message& Select(const Message& message) {
    if (recorded_) {
      group_.log.transits = delivery_.recorder_.Selects(message) ? &transits_ : nullptr;
    }
    return message;
  }

 private:
  const DeliveryModel& delivery_;
  Group& group_;
  bool recorded_;
  pb::TraceEntry entry_;
  pb::Transits transits_;
};

DeliveryModel::DeliveryModel(WorkerState& worker, Recorder& recorder, const ActiveWiring* wiring)
    : worker_(worker), recorder_(recorder), wiring_(wiring), groups_(worker.setup.groups_size()) {
  for (const Role role : {kFlows, kLinks}) {
    if (worker.network.stateful()) states_[role].resize(worker.side(role).contact_agent_size());
  }
}

std::optional<pb::Stall> DeliveryModel::First(
    std::optional<pb::Stall> GroupChannels::*which) const {
  std::optional<pb::Stall> first;
  for (const GroupChannels& channels : groups_) {
    if (channels.*which) KeepEarlier(*(channels.*which), first);
  }
  return first;
}

Wave DeliveryModel::NextWave(const RowType& type) {
  Wave wave = recorder_.NextWave(type, round_of_check_.value_or(worker_.round));
  wave.key = next_key_++;
  return wave;
}

void DeliveryModel::ForgetStalls() {
  for (GroupChannels& channels : groups_) channels.given_up = channels.missing = std::nullopt;
}

double DeliveryModel::SendReliably(const Message& message, double end, ChannelState& state,
                                   Group& group) {
  GroupChannels& channels = groups_[group.number];
  // Nothing can save the solve then, and each further message could cost thousands of attempts.
  if (!(message.sent < end) || (channels.given_up && end == kInfinity)) return kInfinity;
  group.last_round = worker_.round;
  const ReliableArrival arrival = worker_.network.SendReliably(message, end, state, group.log);
  if (arrival.seconds == kInfinity) {
    pb::Stall stall;
    stall.set_wave(message.key);
    stall.set_sender(message.from);
    stall.set_receiver(message.to);
    KeepEarlier(stall, channels.missing);
    if (arrival.gave_up) KeepEarlier(stall, channels.given_up);
  }
  return arrival.seconds;
}

void DeliveryModel::Compute(const Group& group) {
  for (uint32_t agent = group.begin; worker_.timed && agent < group.end; ++agent) {
    double& clock = clocks_.agents[group.role][agent];
    clock = AfterStep(group.NumberOf(agent), clock);
  }
}

void DeliveryModel::Arrive(const Wave& wave, Group& group, const double* times) {
  if (!worker_.timed) return CountMessages(group, group.contacts);
  Transits transits(*this, wave, group, pb::TraceEntry::NEIGHBOUR_TRANSITS, group.first_agent,
                    group.end - group.begin, 0);
  const pb::Side& side = worker_.side(group.role);
  const uint32_t* first_contact = side.first_contact().data();
  const uint32_t* rows =
      wiring_ != nullptr ? (*wiring_)[group.role].per_contact.data() : side.contact_rows().data();
  const std::vector<double>& ends = clocks_.ends_of_rows[Opposite(group.role)];
  std::vector<ChannelState>& states = states_[group.role];
  ChannelState scratch;
  for (uint32_t agent = group.begin; agent < group.end; ++agent) {
    Arrivals arrivals = {0, 0};
    for (uint32_t contact = first_contact[agent]; contact < first_contact[agent + 1]; ++contact) {
      if (rows[contact] == 0) continue;
      const Message message = {
          side.contact_agent().data()[contact],
          group.NumberOf(agent),
          wave.key,
          times[side.contact_source().data()[contact]],
          static_cast<double>(rows[contact] * wave.type->columns),
          side.contact_seconds().empty() ? 0 : side.contact_seconds().data()[contact]};
      ChannelState& state = states.empty() ? scratch : states[contact];
      const double end = ends.empty() ? kInfinity : ends[side.contact_source().data()[contact]];
      arrivals.latest =
          std::max(arrivals.latest, SendReliably(transits.Select(message), end, state, group));
      ++arrivals.count;
    }
    double& clock = clocks_.agents[group.role][agent];
    clock = AfterArrivals(group.NumberOf(agent), clock, arrivals);
  }
}

Arrivals DeliveryModel::ToPeer(const Wave& wave, Group& group, const AgentRange& range,
                               uint32_t peer) {
  RecordBlock(wave, pb::TraceEntry::TO_PEER, range, peer, group);
  return WithPeer(wave, group, range, peer, std::nullopt);
}

void DeliveryModel::FromPeer(const Wave& wave, Group& group, const AgentRange& range, uint32_t peer,
                             double sent) {
  RecordBlock(wave, pb::TraceEntry::FROM_PEER, range, peer, group);
  WithPeer(wave, group, range, peer, sent);
}

// `sent` is set if the peer is the sender.
Arrivals DeliveryModel::WithPeer(const Wave& wave, Group& group, const AgentRange& range,
                                 uint32_t peer, std::optional<double> sent) {
  Arrivals arrivals = {0, 0};
  if (!worker_.timed) {
    size_t silent = 0;
    for (size_t i = 0; range.coverage == AgentRange::kSome && i < range.size; ++i) {
      silent += range.rows(i).empty() ? 1 : 0;
    }
    CountMessages(group, range.size - silent);
    return arrivals;
  }
  Transits transits(*this, wave, group, pb::TraceEntry::PEER_TRANSITS, range.first_agent,
                    range.size, peer);
  ChannelState scratch;
  for (uint32_t i = 0; i < range.size; ++i) {
    const auto numbers = static_cast<double>(range.rows(i).size());
    if (numbers == 0) continue;
    Message message = {range.first_agent + i,
                       peer,
                       wave.key,
                       sent.value_or(range.clocks[i]),
                       numbers,
                       range.distance_seconds != nullptr ? range.distance_seconds[i] : 0};
    if (sent) std::swap(message.from, message.to);
    ChannelState& state =
        worker_.network.stateful()
            ? groups_[group.number].states[uint64_t{message.from} << 32 | message.to]
            : scratch;
    const double arrival =
        SendReliably(transits.Select(message), clocks_.EndOf(message.from), state, group);
    arrivals = {std::max(arrivals.latest, arrival), arrivals.count + 1};
    if (sent) range.clocks[i] = AfterArrivals(message.to, range.clocks[i], {arrival, 1});
  }
  return arrivals;
}

void DeliveryModel::RecordSent(const Wave& wave, Role role, const double* rows) const {
  if (!wave.recorded) return;
  const size_t columns = wave.type->columns;
  worker_.ForEachGroup(role, [&](Group& group) {
    const uint32_t* first_lane = worker_.side(role).first_lane().data() + group.begin;
    const auto rows_of = [&](size_t i) -> std::span<const double> {
      if (worker_.timed &&
          !(clocks_.agents[role][group.begin + i] < clocks_.EndOf(group.first_agent + i))) {
        return {};
      }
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
                           : recorder_.RoleOf(peer) == kNamed    ? kUntraced
                                                                 : kNamed;
  const size_t columns = wave.type->columns;
  const bool shared = range.coverage == AgentRange::kSameRow;
  pb::Block block;
  const auto agents = static_cast<int>(range.size);
  block.mutable_agent_steps()->Reserve(agents);
  if (!shared) block.mutable_rows()->Reserve(agents);
  if (!shared) block.mutable_values()->Reserve(agents * static_cast<int>(columns));
  uint32_t last = 0;
  for (uint32_t i = 0; i < range.size; ++i) {
    const std::span<const double> rows = range.rows(i);
    if (rows.empty() || recorder_.RoleOf(range.first_agent + i) < needed) continue;
    block.add_agent_steps(range.first_agent + i - last);
    last = range.first_agent + i;
    if (!shared) block.add_rows(rows.size() == columns ? 1 : rows.size() / columns);
    if (shared && !block.values().empty()) continue;
    for (const double value : rows) block.add_values(value);
  }
  if (block.agent_steps().empty()) return;
  for (size_t i = 0; i < columns; ++i) block.add_columns(ColumnName(*wave.type, i));
  group.records.push_back(Pack(EntryOf(wave, kind, range.first_agent, range.size, peer), block));
}

pb::TraceEntry DeliveryModel::EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first,
                                      size_t agents, uint32_t peer) const {
  pb::TraceEntry entry =
      WaveEntry(kind, wave.number, wave.round, *wave.type, first, first + agents - 1);
  entry.set_peer(peer);
  entry.set_timed(worker_.timed);
  return entry;
}

}  // namespace numsim
