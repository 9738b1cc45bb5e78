#include "numsim/engine/courier.h"

#include <algorithm>
#include <cmath>

#include "google/protobuf/descriptor.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

void CountMessages(Squad& squad, size_t messages) {
  squad.log.tally.set_messages(squad.log.tally.messages() + static_cast<int64_t>(messages));
}

}  // namespace

// Collects the fates of a squad's messages in one wave, and records them when it goes out of scope.
class Courier::Transits {
 public:
  Transits(const Courier& courier, const Wave& wave, Squad& squad, pb::TraceEntry::Kind kind,
           uint32_t first_agent, size_t agents, uint32_t peer)
      : courier_(courier), squad_(squad), recorded_(wave.recorded) {
    if (recorded_) entry_ = courier.EntryOf(wave, kind, first_agent, agents, peer);
  }

  ~Transits() {
    squad_.log.transits = nullptr;
    if (transits_.from_size() > 0) squad_.records.push_back(Pack(entry_, transits_));
  }

  const Message& Watch(const Message& message) {
    if (recorded_) {
      const bool named =
          std::max(courier_.InterestIn(message.from), courier_.InterestIn(message.to)) == kNamed;
      squad_.log.transits = named ? &transits_ : nullptr;
    }
    return message;
  }

 private:
  const Courier& courier_;
  Squad& squad_;
  bool recorded_;
  pb::TraceEntry entry_;
  pb::Transits transits_;
};

Courier::Courier(Site& site) : site_(site), next_wave_(site.briefing.first_wave()) {
  const pb::Scenario& scenario = site.briefing.scenario();
  if (scenario.has_trace()) filter_ = TraceFilter::Parse(scenario.trace()).value_or(TraceFilter());
  for (const Role role : {kFlows, kLinks}) {
    if (site.network.stateful()) states_[role].resize(site.side(role).contact_agent_size());
  }
}

Wave Courier::NextWave(const RowType& type) {
  return {next_wave_++, site_.round, &type,
          filter_ && filter_->PassesWave(site_.round, type.batch().GetDescriptor()->name())};
}

Interest Courier::InterestIn(uint32_t agent) const {
  const std::string& traced = site_.briefing.traced();
  return traced.empty() ? kNamed : static_cast<Interest>(traced[agent]);
}

Message Courier::Incoming(const Wave& wave, const Squad& squad, uint32_t agent, uint32_t contact,
                          const double* times) const {
  const pb::Side& side = site_.side(squad.role);
  return {side.contact_agent().data()[contact],
          squad.first_agent + agent - squad.begin,
          wave.number,
          times[side.contact_source().data()[contact]],
          static_cast<double>(side.contact_rows().data()[contact] * wave.type->columns),
          side.contact_seconds().empty() ? 0 : side.contact_seconds().data()[contact]};
}

ChannelState& Courier::StateOf(Role role, uint32_t contact, ChannelState& scratch) {
  return states_[role].empty() ? scratch : states_[role][contact];
}

// Once a channel has given up, the run is over, and the squad's later messages are never sent.
double Courier::SendReliably(const Message& message, ChannelState& state, Squad& squad) const {
  if (squad.stall) return message.sent;
  const double arrival = site_.network.SendReliably(message, state, squad.log);
  if (arrival < 0) {
    squad.stall.emplace().set_wave(message.wave);
    squad.stall->set_sender(message.from);
    squad.stall->set_receiver(message.to);
  }
  return std::abs(arrival);
}

void Courier::Arrive(const Wave& wave, Squad& squad, const double* times) {
  if (!site_.timed) return CountMessages(squad, squad.contacts);
  Transits transits(*this, wave, squad, pb::TraceEntry::NEIGHBOUR_TRANSITS, squad.first_agent,
                    squad.end - squad.begin, 0);
  const uint32_t* first_contact = site_.side(squad.role).first_contact().data();
  ChannelState scratch;
  for (uint32_t agent = squad.begin; agent < squad.end; ++agent) {
    double& clock = site_.clocks[squad.role][agent];
    for (uint32_t contact = first_contact[agent]; contact < first_contact[agent + 1]; ++contact) {
      clock =
          std::max(clock, SendReliably(transits.Watch(Incoming(wave, squad, agent, contact, times)),
                                       StateOf(squad.role, contact, scratch), squad));
    }
  }
}

void Courier::ArriveIfLucky(const Wave& wave, Squad& squad, const double* times,
                            absl::FunctionRef<void(uint32_t, std::span<const double>)> arrive) {
  Transits transits(*this, wave, squad, pb::TraceEntry::NEIGHBOUR_TRANSITS, squad.first_agent,
                    squad.end - squad.begin, 0);
  const uint32_t* first_contact = site_.side(squad.role).first_contact().data();
  ChannelState scratch;
  std::vector<double> arrivals;
  for (uint32_t agent = squad.begin; agent < squad.end; ++agent) {
    arrivals.clear();
    for (uint32_t contact = first_contact[agent]; contact < first_contact[agent + 1]; ++contact) {
      const Message message = Incoming(wave, squad, agent, contact, times);
      arrivals.push_back(std::isnan(message.sent)
                             ? kInfinity
                             : site_.network.SendOnce(transits.Watch(message),
                                                      StateOf(squad.role, contact, scratch),
                                                      squad.log));
    }
    arrive(agent, arrivals);
  }
}

double Courier::ToPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer) const {
  RecordBlock(wave, pb::TraceEntry::TO_PEER, party, peer, squad);
  return WithPeer(wave, squad, party, peer, std::nullopt);
}

void Courier::FromPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer,
                       double sent) const {
  RecordBlock(wave, pb::TraceEntry::FROM_PEER, party, peer, squad);
  WithPeer(wave, squad, party, peer, sent);
}

// `sent` is set if the peer is the sender.
double Courier::WithPeer(const Wave& wave, Squad& squad, const Party& party, uint32_t peer,
                         std::optional<double> sent) const {
  double latest = site_.briefing.start_seconds();
  if (!site_.timed) {
    size_t silent = 0;
    for (size_t i = 0; party.coverage == Party::kSome && i < party.size; ++i) {
      silent += party.rows(i).empty() ? 1 : 0;
    }
    CountMessages(squad, party.size - silent);
    return latest;
  }
  Transits transits(*this, wave, squad, pb::TraceEntry::PEER_TRANSITS, party.first_agent,
                    party.size, peer);
  ChannelState scratch;
  for (uint32_t i = 0; i < party.size; ++i) {
    const auto numbers = static_cast<double>(party.rows(i).size());
    if (numbers == 0) continue;
    Message message = {party.first_agent + i,
                       peer,
                       wave.number,
                       sent.value_or(party.clocks[i]),
                       numbers,
                       party.distance_seconds != nullptr ? party.distance_seconds[i] : 0};
    if (sent) std::swap(message.from, message.to);
    ChannelState& state = site_.network.stateful()
                              ? squad.channels[uint64_t{message.from} << 32 | message.to]
                              : scratch;
    const double arrival = SendReliably(transits.Watch(message), state, squad);
    latest = std::max(latest, arrival);
    if (sent) party.clocks[i] = std::max(party.clocks[i], arrival);
  }
  return latest;
}

void Courier::RecordSent(const Wave& wave, Squad& squad, const double* rows,
                         const double* times) const {
  const uint32_t* first_lane = site_.side(squad.role).first_lane().data() + squad.begin;
  const size_t columns = wave.type->columns;
  const auto rows_of = [&](size_t i) -> std::span<const double> {
    if (times != nullptr && std::isnan(times[i])) return {};
    return {rows + first_lane[i] * columns, rows + first_lane[i + 1] * columns};
  };
  RecordBlock(wave, pb::TraceEntry::TO_NEIGHBOURS,
              {squad.first_agent, squad.end - squad.begin, rows_of, nullptr}, 0, squad);
}

void Courier::RecordBlock(const Wave& wave, pb::TraceEntry::Kind kind, const Party& party,
                          uint32_t peer, Squad& squad) const {
  if (!wave.recorded) return;
  const Interest needed = kind == pb::TraceEntry::TO_NEIGHBOURS ? kNeighbourOfNamed
                          : InterestIn(peer) == kNamed          ? kUntraced
                                                                : kNamed;
  const size_t columns = wave.type->columns;
  const bool shared = party.coverage == Party::kSameRow;
  pb::Block block;
  uint32_t last = 0;
  for (uint32_t i = 0; i < party.size; ++i) {
    const std::span<const double> rows = party.rows(i);
    if (rows.empty() || InterestIn(party.first_agent + i) < needed) continue;
    block.add_agent_steps(party.first_agent + i - last);
    last = party.first_agent + i;
    if (!shared) block.add_rows(rows.size() / columns);
    if (!shared || block.values().empty()) block.mutable_values()->Add(rows.begin(), rows.end());
  }
  if (block.agent_steps().empty()) return;
  const google::protobuf::Descriptor& schema = *wave.type->batch().GetDescriptor();
  for (int i = 0; i < schema.field_count(); ++i) block.add_columns(schema.field(i)->name());
  squad.records.push_back(Pack(EntryOf(wave, kind, party.first_agent, party.size, peer), block));
}

pb::TraceEntry Courier::EntryOf(const Wave& wave, pb::TraceEntry::Kind kind, uint32_t first,
                                size_t agents, uint32_t peer) const {
  pb::TraceEntry entry;
  entry.set_kind(kind);
  entry.set_wave(wave.number);
  entry.set_round(wave.round);
  entry.set_type(wave.type->batch().GetDescriptor()->name());
  entry.set_first_agent(first);
  entry.set_last_agent(first + agents - 1);
  entry.set_peer(peer);
  entry.set_timed(site_.timed);
  return entry;
}

}  // namespace numsim
