#include "numsim/engine/events/event_delivery.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/trace/record.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

// Fewer are filed before the other threads have woken.
constexpr size_t kMessagesWorthThreads = 10'000;

void AddTo(pb::Window& window, const Event& event, const double* row) {
  window.add_time(event.time);
  window.add_to(event.to);
  window.add_port(event.port);
  window.add_from(event.from);
  window.add_sequence(event.sequence);
  window.add_type(event.type);
  window.mutable_values()->Add(row, row + event.columns);
}

}  // namespace

EventDelivery::EventDelivery(WorkerState& worker, Recorder& recorder)
    : worker_(worker),
      recorder_(recorder),
      grid_(worker.setup.scenario().algorithm().interval(), worker.network.least_delay()),
      rank_(worker.transport.rank()),
      groups_(worker.setup.groups_size()) {
  for (const pb::Group& group : worker.setup.groups()) rank_of_.push_back(group.rank());
  const std::vector<uint32_t>& first_agent = worker.numbering.first_agent;
  for (const Role role : {kFlows, kLinks}) {
    for (const uint32_t peer : worker.side(role).contact_agent()) {
      peer_group_[role].push_back(std::ranges::upper_bound(first_agent, peer) -
                                  first_agent.begin() - 1);
    }
    if (worker.network.stateful()) states_[role].resize(peer_group_[role].size());
  }
}

uint8_t EventDelivery::NumberOf(const RowType& type) {
  const size_t number = std::ranges::find(types_, &type) - types_.begin();
  if (number == types_.size()) types_.push_back(&type);
  NUMSIM_CHECK(number <= UINT8_MAX);
  return static_cast<uint8_t>(number);
}

void EventDelivery::OpenRound(Role sender, std::span<const RowType* const> types) {
  for (const RowType* type : types) {
    if (WaveOf(sender, *type) == kNoWave) {
      waves_[sender].push_back({recorder_.NextWave(*type, worker_.round), NumberOf(*type)});
    }
  }
  for (const Group& group : worker_.groups[sender]) {
    groups_[group.number].transits.resize(waves_[sender].size());
  }
}

size_t EventDelivery::WaveOf(Role sender, const RowType& type) const {
  for (size_t i = 0; i < waves_[sender].size(); ++i) {
    if (waves_[sender][i].wave.type == &type) return i;
  }
  return kNoWave;
}

void EventDelivery::CloseRound() {
  for (const Role role : {kFlows, kLinks}) {
    const auto record = [&](Group& group) {
      for (size_t i = 0; i < waves_[role].size(); ++i) {
        pb::Transits& transits = groups_[group.number].transits[i];
        if (transits.from().empty()) continue;
        const Wave& wave = waves_[role][i].wave;
        group.records.push_back(
            Pack(WaveEntry(pb::TraceEntry::MESSAGES, wave.number, wave.round, *wave.type,
                           group.first_agent, group.NumberOf(group.end - 1)),
                 transits));
        transits.Clear();
      }
    };
    if (recorder_.recording()) worker_.ForEachGroup(role, record);
    waves_[role].clear();
  }
}

void EventDelivery::Send(Group& group, const Departure& departure, std::span<const uint32_t> ports,
                         const double* rows) {
  const pb::Side& side = worker_.side(group.role);
  const auto& [wave, type] = waves_[group.role][departure.wave];
  const size_t columns = wave.type->columns;
  const uint32_t contact = side.port_contact().data()[ports[0]];
  const Message message = {
      departure.from,
      side.contact_agent().data()[contact],
      kFirstEventKey + KeysBefore(worker_.setup) + departure.sequence,
      departure.sent,
      static_cast<double>(ports.size() * columns),
      side.contact_seconds().empty() ? 0 : side.contact_seconds().data()[contact]};
  GroupMail& mail = groups_[group.number];
  if (wave.recorded && recorder_.Selects(message)) {
    group.log.transits = &mail.transits[departure.wave];
  }
  ChannelState scratch;
  std::vector<ChannelState>& states = states_[group.role];
  const Copies copies =
      worker_.network.SendOnce(message, states.empty() ? scratch : states[contact], group.log);
  if (pb::Transits* transits = std::exchange(group.log.transits, nullptr)) {
    AttachPayload(*wave.type, {rows, ports.size() * columns}, *transits);
  }
  const uint32_t receiver = peer_group_[group.role][contact];
  for (const double arrival : {copies.first, copies.second}) {
    for (size_t i = 0; i < ports.size() && arrival < kInfinity; ++i) {
      const Event event = {arrival,      Event::kMessage,
                           type,         static_cast<uint16_t>(columns),
                           message.to,   side.peer_port().data()[ports[i]],
                           message.from, departure.sequence};
      if (const int64_t cell = CellOf(event);
          cell >= first_direct_cell_ && rank_of_[receiver] == rank_) {
        groups_[receiver].calendar.Add(cell, event, rows + i * columns);
      } else {
        mail.sent.Add(event, rows + i * columns);
        mail.sent_to.push_back(receiver);
      }
    }
  }
}

// Each thread looks at every message, and files those of its own share of the groups.
void EventDelivery::FileLocal() {
  size_t messages = 0;
  for (const GroupMail& mail : groups_) messages += mail.sent_to.size();
  if (messages == 0) return;
  const size_t shares = messages < kMessagesWorthThreads ? 1 : worker_.pool.threads();
  const auto file = [&](size_t share) {
    for (const GroupMail& mail : groups_) {
      for (size_t i = 0; i < mail.sent_to.size(); ++i) {
        const uint32_t to = mail.sent_to[i];
        if (rank_of_[to] != rank_ || (shares > 1 && to % shares != share)) continue;
        const Event& event = mail.sent.events[i];
        groups_[to].calendar.Add(CellOf(event), event, mail.sent.RowOf(event));
      }
    }
  };
  if (shares == 1) return file(0);
  worker_.pool.ForEach(shares, file);
}

EventDelivery::Exchanged EventDelivery::Exchange(double own) {
  FileLocal();
  Exchanged all = {.most = own};
  for (const GroupMail& mail : groups_) all.next = std::min(all.next, mail.calendar.Next());
  if (worker_.transport.size() > 1) ExchangeWithOthers(all);
  for (GroupMail& mail : groups_) {
    mail.sent.Clear();
    mail.sent_to.clear();
  }
  return all;
}

void EventDelivery::ExchangeWithOthers(Exchanged& all) {
  Transport& transport = worker_.transport;
  std::vector<pb::Window> windows(transport.size());
  for (const GroupMail& mail : groups_) {
    for (size_t i = 0; i < mail.sent_to.size(); ++i) {
      const uint32_t rank = rank_of_[mail.sent_to[i]];
      if (rank == rank_) continue;
      const Event& event = mail.sent.events[i];
      AddTo(windows[rank], event, mail.sent.RowOf(event));
      all.next = std::min(all.next, {CellOf(event), event.time});
    }
  }
  for (int rank = 0; rank < transport.size() && worker_.status.ok(); ++rank) {
    if (rank == transport.rank()) continue;
    pb::Window& window = windows[rank];
    window.set_next_cell(all.next.cell);
    window.set_next_time(all.next.time);
    window.set_most(all.most);
    worker_.exchanged_bytes += static_cast<int64_t>(window.ByteSizeLong());
    worker_.Fail(CheckMessageSize(window.ByteSizeLong()));
    if (worker_.status.ok()) {
      worker_.Fail(transport.Send(rank, Transport::kBatches, window.SerializeAsString()));
    }
  }
  for (int rank = 0; rank < transport.size() && worker_.status.ok(); ++rank) {
    if (rank == transport.rank()) continue;
    const absl::StatusOr<std::string> bytes = transport.Receive(rank, Transport::kBatches);
    if (!bytes.ok()) return worker_.Fail(bytes.status());
    pb::Window& window = windows[rank];
    if (!window.ParseFromString(*bytes) || !FileRemote(window)) {
      return worker_.Fail(Malformed(transport, rank, "window"));
    }
    all.next = std::min(all.next, {window.next_cell(), window.next_time()});
    all.most = std::max(all.most, window.most());
  }
}

bool EventDelivery::FileRemote(const pb::Window& window) {
  const int size = window.time_size();
  if (window.to_size() != size || window.port_size() != size || window.from_size() != size ||
      window.sequence_size() != size || window.type_size() != size) {
    return false;
  }
  std::span<const double> values = SpanOf(window.values());
  for (int i = 0; i < size; ++i) {
    const Group* group = worker_.GroupOf(window.to(i));
    if (group == nullptr || window.type(i) >= types_.size() || !(window.time(i) >= 0)) return false;
    const size_t columns = types_[window.type(i)]->columns;
    const auto [first, end] = PortsOf(worker_.side(group->role), group->IndexOf(window.to(i)));
    if (window.port(i) >= end - first || values.size() < columns) return false;
    const Event event = {window.time(i),
                         Event::kMessage,
                         static_cast<uint8_t>(window.type(i)),
                         static_cast<uint16_t>(columns),
                         window.to(i),
                         window.port(i),
                         window.from(i),
                         window.sequence(i)};
    CalendarOf(*group).Add(CellOf(event), event, values.data());
    values = values.subspan(columns);
  }
  return true;
}

}  // namespace numsim
