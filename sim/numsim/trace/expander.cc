// TraceReader::Expand.

#include <algorithm>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/fields.h"
#include "numsim/trace/reader.h"

namespace numsim {

// Pairs each message of a stored wave with its payload.
class TraceReader::Expander {
 public:
  Expander(const TraceReader& reader, const StoredWave& stored, TracedWave& wave)
      : reader_(reader), wave_(wave), type_wanted_(reader.query_.PassesType(stored.about.type())) {
    wave.about = stored.about;
    wave.messages.clear();
    wave.values.clear();
    for (const auto& [entry, block] : stored.blocks) Index(entry, block);
    if (stored.about.timed()) {
      for (const pb::Transits& transits : stored.transits) AddTransits(transits);
    } else if (kind_ == pb::TraceEntry::TO_NEIGHBOURS) {
      AddChannels();
    }
    // Without delay, an acknowledgement leaves at the same time as its message.
    std::stable_sort(wave.messages.begin(), wave.messages.end(),
                     [](const TracedMessage& a, const TracedMessage& b) {
                       return std::tie(a.sent, a.ack, a.from, a.to, a.received, a.fate) <
                              std::tie(b.sent, b.ack, b.from, b.to, b.received, b.fate);
                     });
  }

 private:
  void Index(const pb::TraceEntry& entry, const pb::Block& block) {
    kind_ = entry.kind();
    wave_.columns.assign(block.columns().begin(), block.columns().end());
    const double* values = block.values().data();
    uint32_t agent = 0;
    auto involved = reader_.involved_.begin();
    for (int i = 0; i < block.agent_steps_size(); ++i) {
      agent += block.agent_steps(i);
      const std::span<const double> rows(
          values, wave_.columns.size() * (block.rows().empty() ? 1 : block.rows(i)));
      if (!block.rows().empty()) values += rows.size();
      if (involved != reader_.involved_.end() && *involved < agent) {
        involved = std::lower_bound(involved, reader_.involved_.end(), agent);
      }
      const bool with_peer = kind_ != pb::TraceEntry::TO_NEIGHBOURS;
      if ((involved == reader_.involved_.end() || *involved != agent) &&
          !(with_peer && reader_.chosen_[entry.peer()])) {
        continue;
      }
      rows_[agent] = rows;
      if (with_peer && !entry.timed()) {
        Add(kind_ == pb::TraceEntry::TO_PEER ? TracedMessage{agent, entry.peer()}
                                             : TracedMessage{entry.peer(), agent});
      }
    }
  }

  void AddTransits(const pb::Transits& all) {
    const size_t columns = all.columns_size();
    if (columns > 0) wave_.columns.assign(all.columns().begin(), all.columns().end());
    for (int i = 0; i < all.from_size(); ++i) {
      std::span<const double> own;
      if (columns > 0 && !all.ack(i)) {
        own = SpanOf(all.values()).subspan(all.first_row(i) * columns, all.rows(i) * columns);
      }
      Add({all.from(i), all.to(i), all.sent(i), all.received(i), all.fate(i), all.ack(i)}, own);
    }
  }

  void AddChannels() {
    for (size_t i = 0; i < reader_.hops_.size(); ++i) {
      const Hop& hop = reader_.hops_[i];
      if (i > 0 && hop.flow == reader_.hops_[i - 1].flow && hop.link == reader_.hops_[i - 1].link) {
        continue;
      }
      if (rows_.contains(hop.flow)) Add({hop.flow, hop.link});
      if (rows_.contains(hop.link)) Add({hop.link, hop.flow});
    }
  }

  // A message without rows of its `own` has them in a block.
  void Add(TracedMessage message, std::span<const double> own = {}) {
    if (!reader_.chosen_[message.from] && !reader_.chosen_[message.to]) return;
    if (!message.ack && !type_wanted_) return;
    message.first_value = wave_.values.size();
    wave_.values.insert(wave_.values.end(), own.begin(), own.end());
    const auto rows = rows_.find(kind_ == pb::TraceEntry::FROM_PEER ? message.to : message.from);
    if (!message.ack && rows != rows_.end()) {
      if (kind_ == pb::TraceEntry::TO_NEIGHBOURS) {
        AddSharedRows(message, rows->second);
      } else {
        wave_.values.insert(wave_.values.end(), rows->second.begin(), rows->second.end());
      }
    }
    message.values = wave_.values.size() - message.first_value;
    wave_.messages.push_back(message);
  }

  // The sender's rows for the lanes that join it to the receiver.
  void AddSharedRows(const TracedMessage& message, std::span<const double> rows) {
    const Hop first = {std::min(message.from, message.to), std::max(message.from, message.to), 0,
                       0};
    const size_t columns = wave_.columns.size();
    size_t last = SIZE_MAX;
    for (auto hop = std::lower_bound(reader_.hops_.begin(), reader_.hops_.end(), first);
         hop != reader_.hops_.end() && hop->flow == first.flow && hop->link == first.link; ++hop) {
      const size_t row = message.from == hop->flow ? hop->lane : hop->period;
      if (std::exchange(last, row) == row || (row + 1) * columns > rows.size()) continue;
      wave_.values.insert(wave_.values.end(), &rows[row * columns], &rows[row * columns] + columns);
    }
  }

  const TraceReader& reader_;
  TracedWave& wave_;
  bool type_wanted_;  // If not, only its acknowledgements are.
  pb::TraceEntry::Kind kind_ = pb::TraceEntry::TO_PEER;
  absl::flat_hash_map<uint32_t, std::span<const double>> rows_;
};

void TraceReader::Expand(const StoredWave& stored, TracedWave& wave) const {
  const Expander expander(*this, stored, wave);
}

}  // namespace numsim
