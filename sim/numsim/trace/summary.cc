// Counts and times, by type and for the busiest and the slowest agents.

#include <algorithm>
#include <functional>
#include <map>

#include "absl/strings/str_format.h"
#include "numsim/base/phase.h"
#include "numsim/network/network.h"
#include "numsim/trace/export.h"

namespace numsim {
namespace {

constexpr size_t kMostTypesShown = 20;
constexpr size_t kMostAgentsShown = 5;
// A solve usually has two sets of senders: its flows and its links. Each set takes memory.
constexpr size_t kMostSenderSets = 8;

struct Volume {
  void operator+=(const Volume& other) {
    messages += other.messages;
    values += other.values;
  }

  double messages = 0;
  double values = 0;
};

struct Delays {
  void Add(const TracedMessage& m) {
    if (m.fate == pb::Transits::LOST) {
      ++lost;
      return;
    }
    seconds += m.received - m.sent;
    longest_seconds = std::max(longest_seconds, m.received - m.sent);
  }

  double lost = 0;
  double seconds = 0;
  double longest_seconds = 0;
};

struct Traffic : Volume, Delays {
  double bytes() const { return messages * MessageBytes(0) + sizeof(double) * values; }
  double mean_seconds() const { return messages > lost ? seconds / (messages - lost) : 0; }
  double loss() const { return messages > 0 ? lost / messages : 0; }
};

using NamedTraffic = std::pair<std::string_view, Traffic>;

// An agent's traffic is both what it sent and what was sent to it.
class TrafficCounter {
 public:
  explicit TrafficCounter(TraceReader& reader)
      : reader_(reader), agents_(reader.agents()), expander_(reader) {
    Phase phase("counting the messages", reader.entries());
    for (size_t done = 0; reader.NextSolve(); CountWavesToNeighbours()) {
      volumes_.resize(agents_.all_names().size());
      for (StoredWave wave; reader.NextWave(wave); Phase::PollNow()) {
        wave.about->timed() ? AddTimed(wave) : AddUntimed(wave);
        for (; done < reader.position(); ++done) phase.Advance();
      }
    }
  }

  std::vector<NamedTraffic> Types() const { return {types_.begin(), types_.end()}; }
  size_t agents() const { return volumes_.size(); }
  NamedTraffic OfAgent(size_t number) const {
    return {agents_.all_names()[number],
            {volumes_[number], number < delays_.size() ? delays_[number] : Delays()}};
  }

 private:
  // Runs of agents, each from its first to its end.
  using Senders = std::vector<std::pair<uint32_t, uint32_t>>;

  void AddToEnds(uint32_t from, uint32_t to, const Volume& volume) {
    volumes_[agents_.NumberInRun(from)] += volume;
    volumes_[agents_.NumberInRun(to)] += volume;
  }

  void AddTimed(const StoredWave& wave) {
    delays_.resize(volumes_.size());
    Traffic& own = types_[wave.about->type()];
    Traffic& acks = types_[std::string(kAckType)];
    expander_.ForEachTransit(wave, [&](const TracedMessage& m) {
      const Volume volume = {1, static_cast<double>(m.values)};
      Traffic& type = m.ack ? acks : own;
      type += volume;
      type.Add(m);
      AddToEnds(m.from, m.to, volume);
      for (const uint32_t end : {m.from, m.to}) delays_[agents_.NumberInRun(end)].Add(m);
    });
  }

  // A wave to neighbours is only noted, since all with the same senders use the same channels.
  void AddUntimed(const StoredWave& wave) {
    if (!reader_.query().PassesType(wave.about->type())) return;
    Traffic& type = types_[wave.about->type()];
    Senders senders;
    for (const pb::TraceEntry* entry : wave.blocks) {
      if (!reader_.Load(*entry, block_)) return;
      ForEachAgentIn(block_, [&](uint32_t agent, std::span<const double> values) {
        if (entry->kind() == pb::TraceEntry::TO_NEIGHBOURS) {
          if (senders.empty() || senders.back().second != agent) senders.emplace_back(agent, agent);
          ++senders.back().second;
        } else if (agents_.Chosen(agent) || agents_.Chosen(entry->peer())) {
          const Volume volume = {1, static_cast<double>(values.size())};
          type += volume;
          AddToEnds(agent, entry->peer(), volume);
        }
      });
    }
    if (senders.empty()) return;
    noted_[senders][wave.about->type()] += {1, static_cast<double>(block_.columns_size())};
    if (noted_.size() > kMostSenderSets) CountWavesToNeighbours();
  }

  void CountWavesToNeighbours() {
    for (const auto& [senders, by_type] : noted_) {
      std::vector<bool> sends(agents_.size());
      for (const auto& [first, end] : senders) {
        std::fill(sends.begin() + first, sends.begin() + end, true);
      }
      Volume one_row;
      for (const auto& [type, volume] : by_type) one_row += volume;
      double channels = 0;
      double all_rows = 0;
      agents_.ForEachChannel(0, UINT32_MAX, [&](TracedChannel channel) {
        for (const uint32_t sender : {channel[0].flow, channel[0].link}) {
          if (!sends[sender]) continue;
          double rows = 0;
          ForEachRowSent(channel, sender, [&](size_t /*row*/) { ++rows; });
          AddToEnds(channel[0].flow, channel[0].link, {one_row.messages, one_row.values * rows});
          ++channels;
          all_rows += rows;
        }
      });
      for (const auto& [type, volume] : by_type) {
        types_[type] += {volume.messages * channels, volume.values * all_rows};
      }
    }
    noted_.clear();
  }

  TraceReader& reader_;
  AgentList& agents_;
  Expander expander_;
  pb::Block block_;
  std::map<std::string, Traffic> types_;
  // By an agent's number in the run. An ideal network has no delays.
  std::vector<Volume> volumes_;
  std::vector<Delays> delays_;
  // By senders and type: what the waves have put on a channel that takes one row.
  std::map<Senders, std::map<std::string, Volume>> noted_;
};

class SummaryTables {
 public:
  SummaryTables(bool timed, std::string& text) : timed_(timed), text_(text) {}

  // Of the rows row(0) to row(count - 1) that have messages, the `most` with the highest figure.
  template <typename Figure>
  void Add(const char* title, size_t count, absl::FunctionRef<NamedTraffic(size_t)> row,
           size_t most, Figure figure) {
    const auto rank = [&](const NamedTraffic& one) {
      return std::pair(-std::invoke(figure, one.second), one.first);
    };
    std::vector<NamedTraffic> best;
    for (size_t i = 0; i < count; ++i) {
      const NamedTraffic next = row(i);
      if (next.second.messages == 0) continue;
      best.insert(std::ranges::upper_bound(best, rank(next), {}, rank), next);
      if (best.size() > most) best.pop_back();
    }
    absl::StrAppendFormat(&text_, "%s%-32s %12s %14s%s\n", text_.empty() ? "" : "\n", title,
                          "messages", "bytes", timed_ ? "    lost     mean ms  longest ms" : "");
    for (const auto& [name, traffic] : best) AddRow(name, traffic);
  }

  void AddRow(std::string_view name, const Traffic& traffic) {
    absl::StrAppendFormat(&text_, "%-32s %12.0f %14.0f", Printable(name), traffic.messages,
                          traffic.bytes());
    if (timed_) {
      absl::StrAppendFormat(&text_, " %6.1f%% %11.4g %11.4g", 100 * traffic.loss(),
                            1000 * traffic.mean_seconds(), 1000 * traffic.longest_seconds);
    }
    text_ += '\n';
  }

 private:
  bool timed_;
  std::string& text_;
};

}  // namespace

std::string SummariseTrace(TraceReader& reader) {
  const TrafficCounter counter(reader);
  const std::vector<NamedTraffic> types = counter.Types();
  Traffic all;
  for (const auto& [name, traffic] : types) {
    all += traffic;
    all.lost += traffic.lost;
    all.seconds += traffic.seconds;
    all.longest_seconds = std::max(all.longest_seconds, traffic.longest_seconds);
  }
  std::string text;
  SummaryTables tables(all.seconds > 0 || all.lost > 0, text);
  const auto type = [&](size_t i) { return types[i]; };
  tables.Add("type", types.size(), type, kMostTypesShown, &Traffic::messages);
  tables.AddRow("total", all);
  const auto agent = [&](size_t i) { return counter.OfAgent(i); };
  const auto add_agents = [&](const char* title, auto figure) {
    tables.Add(title, counter.agents(), agent, kMostAgentsShown, figure);
  };
  add_agents("busiest agents", &Traffic::messages);
  if (all.seconds > 0) add_agents("slowest channels, by agent", &Traffic::mean_seconds);
  if (all.lost > 0) add_agents("most loss, by agent", &Traffic::loss);
  int64_t active = 0;
  for (size_t i = 0; i < counter.agents(); ++i) active += agent(i).second.messages > 0 ? 1 : 0;
  return Cat(text, "\nOf ", Count(active, "agent"),
             ", each with what it sent and what was sent to it. --agent chooses others.\n");
}

}  // namespace numsim
