#include "numsim/engine/timers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numsim/base/fields.h"

namespace numsim {
namespace {

// The numbers before the row, in an entry of Pigeonholes::due.
enum Field { kAgent, kPort, kSent, kArrival, kFields };

}  // namespace

Timers::Timers(Site& site, Company& company)
    : site_(site),
      company_(company),
      interval_(site.briefing.scenario().algorithm().interval()),
      timeout_(site.briefing.scenario().algorithm().timeout()) {
  const pb::Scenario& scenario = site.briefing.scenario();
  for (const Role role : {kFlows, kLinks}) {
    for (const Squad& squad : site.squads[role]) {
      for (uint32_t i = 0; i < squad.end - squad.begin; ++i) {
        Random random(HashPair(scenario.seed(), kForTimers), squad.first_agent + i);
        next_[role].push_back(random.Uniform());
        period_[role].push_back(1 + scenario.algorithm().drift() * random.Uniform());
      }
    }
    restarts_[role].resize(next_[role].size());
  }
  own_ports_.resize(std::max(site.side(kFlows).source_size(), site.side(kLinks).source_size()));
  std::iota(own_ports_.begin(), own_ports_.end(), 0);
}

void Timers::Open(Role role) {
  std::fill(restarts_[role_].begin(), restarts_[role_].end(), 0);
  role_ = role;
  if (role == kFlows) ++window_;
  const auto window = static_cast<double>(window_);
  const auto& changes = site_.briefing.changes();
  while (role == kFlows && changes_ < SizeOf(changes) &&
         changes[static_cast<int>(changes_)].at() <= Seconds(window)) {
    Apply(changes[static_cast<int>(changes_++)]);
  }
  times_.assign(next_[role].size(), kNan);
  site_.ForEachSquad(role, [&](const Squad& squad) {
    for (uint32_t agent = squad.begin; agent < squad.end; ++agent) {
      double& next = next_[role][agent];
      if (next >= window + 1) continue;
      const double time = window + 0.5 * (next - window + (role == kLinks ? 1 : 0));
      next += period_[role][agent];
      const uint32_t number = squad.first_agent + agent - squad.begin;
      if (changes.empty() ||
          !(absent_.contains(number) || site_.network.outages().Silent(number, Seconds(time)))) {
        times_[agent] = time;
      }
    }
  });
}

std::optional<uint32_t> Timers::Find(Role role, uint32_t agent) const {
  for (const Squad& squad : site_.squads[role]) {
    if (agent - squad.first_agent < squad.end - squad.begin) {
      return squad.begin + agent - squad.first_agent;
    }
  }
  return std::nullopt;
}

void Timers::Apply(const pb::Change& change) {
  for (const bool present : {true, false}) {
    for (const uint32_t agent : present ? change.joined() : change.left()) {
      if (present) {
        absent_.erase(agent);
      } else {
        absent_.insert(agent);
      }
      if (const auto flow = Find(kFlows, agent)) {
        company_.SetPresent(*flow, present);
        restarts_[kFlows][*flow] = 1;
      }
    }
  }
  const size_t periods = site_.briefing.periods();
  for (int i = 0; i < change.resized_size(); ++i) {
    if (const auto link = Find(kLinks, change.resized(i))) {
      company_.SetCapacities(*link, SpanOf(change.capacities()).subspan(i * periods, periods));
    }
  }
  for (const uint32_t agent : change.restarted()) {
    for (const Role role : {kFlows, kLinks}) {
      if (const auto own = Find(role, agent)) restarts_[role][*own] = 1;
    }
  }
}

Timers::Pigeonholes& Timers::HolesOf(Role receiver, const RowType& type) {
  const auto [entry, fresh] = holes_[receiver].try_emplace(&type);
  const size_t ports = site_.side(receiver).source_size();
  if (fresh) {
    entry->second = {type.columns, std::vector<double>(ports * type.columns),
                     std::vector(ports, -kInfinity), std::vector(ports, -kInfinity)};
    entry->second.due.resize(site_.squads[receiver].size());
  }
  return entry->second;
}

Delivery Timers::Incoming(const RowType& type) {
  return {HolesOf(role_, type).rows.data(), own_ports_.data()};
}

void Timers::Deliver(const Squad& squad) {
  const Cast& cast = company_.cast(role_);
  for (auto& [type, holes] : holes_[role_]) {
    std::deque<std::vector<double>>& due = holes.due[squad.index];
    if (due.size() < 2) due.resize(2);
    const size_t size = kFields + holes.columns;
    for (const double* entry = due[0].data(); entry != due[0].data() + due[0].size();
         entry += size) {
      const auto port = static_cast<size_t>(entry[kPort]);
      if (entry[kArrival] > Seconds(times_[static_cast<size_t>(entry[kAgent])])) {
        due[1].insert(due[1].end(), entry, entry + size);
      } else if (entry[kSent] > holes.sent[port]) {
        holes.sent[port] = entry[kSent];
        holes.heard[port] = entry[kArrival];
        std::copy_n(entry + kFields, holes.columns, &holes.rows[port * holes.columns]);
      }
    }
    // The emptied slot keeps its memory, for a later window.
    due[0].clear();
    due.push_back(std::move(due[0]));
    due.pop_front();
    for (uint32_t agent = squad.begin; agent < squad.end; ++agent) {
      const double oldest =
          restarts_[role_][agent] != 0 ? kInfinity : Seconds(times_[agent]) - timeout_;
      const uint32_t end = cast.first_port[cast.first_lane[agent + 1]];
      for (uint32_t port = cast.first_port[cast.first_lane[agent]]; port < end; ++port) {
        if (!(holes.heard[port] < oldest)) continue;
        holes.heard[port] = -kInfinity;
        std::fill_n(&holes.rows[port * holes.columns], holes.columns, 0.0);
      }
    }
  }
}

void Timers::Post(const Wave& wave, const double* rows, const double* sent, Courier& courier) {
  const Role receiver = Opposite(role_);
  Pigeonholes& holes = HolesOf(receiver, *wave.type);
  const pb::Side& side = site_.side(receiver);
  const Cast& cast = company_.cast(receiver);
  // The start of the window whose half for the receivers ends next.
  const double start = static_cast<double>(window_) + (receiver == kFlows ? 0.5 : 0);
  const auto horizon =
      static_cast<double>(std::min<int64_t>(site_.briefing.scenario().limits().rounds(), 1 << 20));
  site_.ForEachSquad(receiver, [&](Squad& squad) {
    std::deque<std::vector<double>>& due = holes.due[squad.index];
    courier.ArriveIfLucky(wave, squad, sent, [&](uint32_t agent, std::span<const double> arrivals) {
      const uint32_t end = cast.first_port[cast.first_lane[agent + 1]];
      for (uint32_t port = cast.first_port[cast.first_lane[agent]]; port < end; ++port) {
        const double arrival =
            arrivals[side.port_contact().data()[port] - side.first_contact().data()[agent]];
        const double windows = std::max(0.0, arrival / interval_ - start);
        if (windows > horizon) continue;
        const auto slot = static_cast<size_t>(windows);
        if (slot >= due.size()) due.resize(slot + 1);
        const uint32_t source = side.source().data()[port];
        std::vector<double>& entries = due[slot];
        entries.insert(entries.end(), {static_cast<double>(agent), static_cast<double>(port),
                                       sent[source], arrival});
        entries.insert(entries.end(), rows + source * holes.columns,
                       rows + (source + 1) * holes.columns);
      }
    });
  });
}

std::optional<pb::Stall> Timers::Silence() const {
  for (const Role role : {kFlows, kLinks}) {
    if (holes_[role].empty()) continue;
    const Cast& cast = company_.cast(role);
    const pb::Side& side = site_.side(role);
    for (const Squad& squad : site_.squads[role]) {
      for (uint32_t agent = squad.begin; agent < squad.end; ++agent) {
        const uint32_t end = cast.first_port[cast.first_lane[agent + 1]];
        for (uint32_t port = cast.first_port[cast.first_lane[agent]]; port < end; ++port) {
          pb::Stall stall;
          stall.set_receiver(squad.first_agent + agent - squad.begin);
          stall.set_sender(side.contact_agent().data()[side.port_contact().data()[port]]);
          const bool heard =
              std::any_of(holes_[role].begin(), holes_[role].end(),
                          [&](const auto& holes) { return holes.second.heard[port] > -kInfinity; });
          if (!heard && !absent_.contains(stall.receiver()) && !absent_.contains(stall.sender())) {
            return stall;
          }
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace numsim
