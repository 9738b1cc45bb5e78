#include "numsim/trace/reader.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/util/delimited_message_util.h"
#include "numsim/agent/detail/names.h"
#include "numsim/base/fields.h"
#include "numsim/base/version.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

template <typename Field>
uint64_t Sum(const Field& field) {
  return std::accumulate(field.begin(), field.end(), uint64_t{0});
}

std::vector<uint32_t> Matching(const Names& agents, const Patterns& patterns) {
  return *MatchAgents(agents, patterns, "", true);
}

bool IsSound(const pb::Roster& roster) {
  const auto is_agent = [&](uint32_t agent) { return agent < SizeOf(roster.name_sizes()); };
  return roster.periods() > 0 && !roster.name_sizes().empty() &&
         Sum(roster.name_sizes()) == roster.names().size() &&
         roster.lanes_size() <= roster.name_sizes_size() &&
         Sum(roster.lanes()) == SizeOf(roster.hops()) &&
         Sum(roster.hops()) == SizeOf(roster.links()) &&
         std::all_of(roster.links().begin(), roster.links().end(), is_agent);
}

bool IsSound(const pb::Block& block, size_t agents) {
  const uint64_t rows = block.rows().empty() ? 1 : Sum(block.rows());
  return (block.rows().empty() || block.rows_size() == block.agent_steps_size()) &&
         !block.columns().empty() && Sum(block.agent_steps()) < agents &&
         rows * block.columns_size() == SizeOf(block.values());
}

bool IsSound(const pb::Transits& transits, size_t agents) {
  const auto is_agent = [&](uint32_t agent) { return agent < agents; };
  const int size = transits.from_size();
  const int payloads = transits.columns().empty() ? 0 : size;
  if (transits.first_row_size() != payloads || transits.rows_size() != payloads) return false;
  for (int i = 0; i < payloads; ++i) {
    const uint64_t end = uint64_t{transits.first_row(i)} + transits.rows(i);
    if (end * transits.columns_size() > SizeOf(transits.values())) return false;
  }
  return transits.to_size() == size && transits.sent_size() == size &&
         transits.received_size() == size && transits.fate_size() == size &&
         transits.ack_size() == size &&
         std::all_of(transits.from().begin(), transits.from().end(), is_agent) &&
         std::all_of(transits.to().begin(), transits.to().end(), is_agent);
}

}  // namespace

// Pairs each message of a stored wave with its payload.
class TraceReader::Expander {
 public:
  Expander(const TraceReader& reader, const StoredWave& stored, TracedWave& wave)
      : reader_(reader), wave_(wave) {
    wave.about = stored.about;
    wave.messages.clear();
    wave.values.clear();
    for (const auto& [entry, block] : stored.blocks) Index(entry, block);
    if (stored.about.timed()) {
      for (const pb::Transits& transits : stored.transits) AddTransits(transits);
    } else if (kind_ == pb::TraceEntry::TO_NEIGHBOURS) {
      AddChannels();
    }
    std::stable_sort(wave.messages.begin(), wave.messages.end(),
                     [](const TracedMessage& a, const TracedMessage& b) {
                       return std::tie(a.sent, a.from, a.to, a.received, a.fate) <
                              std::tie(b.sent, b.from, b.to, b.received, b.fate);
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
  pb::TraceEntry::Kind kind_ = pb::TraceEntry::TO_PEER;
  absl::flat_hash_map<uint32_t, std::span<const double>> rows_;
};

absl::StatusOr<TraceReader> TraceReader::Open(const TraceFiles& files, const TraceFilter& query) {
  std::error_code missing;
  const uint64_t data_bytes = std::filesystem::file_size(files.data, missing);
  if (missing) return absl::NotFoundError("no trace");
  NUMSIM_ASSIGN_OR_RETURN(const std::string index, ReadFile(files.index, INT32_MAX));
  TraceReader reader;
  reader.query_ = query;
  reader.data_.open(files.data, std::ios::binary);
  google::protobuf::io::ArrayInputStream stream(index.data(), static_cast<int>(index.size()));
  for (pb::TraceEntry entry;
       google::protobuf::util::ParseDelimitedFromZeroCopyStream(&entry, &stream, nullptr);
       entry.Clear()) {
    if (entry.kind() == pb::TraceEntry::END || entry.kind() == pb::TraceEntry::CAPPED) {
      reader.ending_ = entry.kind() == pb::TraceEntry::END ? kWhole : kCapped;
      reader.capped_round_ = entry.round();
      break;
    }
    if (entry.size() > data_bytes || entry.offset() > data_bytes - entry.size()) break;
    reader.entries_.push_back(entry);
  }
  const std::string name = Printable(files.index.string());
  pb::TraceHeader header;
  if (reader.entries_.size() < 2 || !reader.Load(reader.entries_[0], header)) {
    return BadInput(name, ": the trace is damaged, or cut off before its first message");
  }
  if (header.format_version() > kTraceFormatVersion) {
    return BadInput(name, ": the trace has format version ", header.format_version(),
                    "; use a newer numsim");
  }
  NUMSIM_ASSIGN_OR_RETURN(reader.recorded_, TraceFilter::Parse(header.filter()));
  NUMSIM_RETURN_IF_ERROR(reader.ReviewAgents());
  NUMSIM_RETURN_IF_ERROR(reader.TakeRoster(reader.entries_[1]));
  reader.next_ = 2;
  return reader;
}

// The solves of a study may each have other agents.
absl::Status TraceReader::ReviewAgents() {
  const Patterns& recorded = recorded_.settings().agents();
  if (query_.settings().agents().empty() && recorded.empty()) return absl::OkStatus();
  Names all;
  absl::flat_hash_set<std::string> seen;
  for (size_t i = 1; i < entries_.size(); ++i) {
    if (entries_[i].kind() != pb::TraceEntry::ROSTER || !TakeRoster(entries_[i]).ok()) continue;
    std::vector<bool> missing = chosen_;
    for (const uint32_t agent : Matching(names_, recorded)) missing[agent] = false;
    has_agents_ &= recorded.empty() || std::count(missing.begin(), missing.end(), true) == 0;
    for (size_t agent = 0; agent < names_.size(); ++agent) {
      if (seen.emplace(Absl(names_[agent])).second) all.Add(names_[agent]);
    }
  }
  return all.size() == 0 ? absl::OkStatus()
                         : MatchAgents(all, query_.settings().agents(), "--agent").status();
}

bool TraceReader::Covers() const {
  return has_agents_ && recorded_.CoversWaves(query_) &&
         !(ending_ == kCapped && query_.last_round() >= capped_round_);
}

bool TraceReader::Load(const pb::TraceEntry& entry, google::protobuf::Message& content) {
  std::string frame(entry.size(), 0);
  data_.seekg(static_cast<std::streamoff>(entry.offset()));
  return data_.read(frame.data(), static_cast<std::streamsize>(frame.size())) &&
         Unpack(frame, content);
}

absl::Status TraceReader::TakeRoster(const pb::TraceEntry& entry) {
  if (!Load(entry, roster_) || !IsSound(roster_)) {
    return BadInput("the trace's list of agents is damaged");
  }
  names_ = {};
  for (std::string_view rest = roster_.names(); const uint32_t size : roster_.name_sizes()) {
    names_.Add(rest.substr(0, size));
    rest.remove_prefix(size);
  }
  const auto& patterns = query_.settings().agents();
  chosen_.assign(names_.size(), patterns.empty());
  for (const uint32_t agent : Matching(names_, patterns)) chosen_[agent] = true;
  std::vector<bool> involved = chosen_;
  hops_.clear();
  const uint32_t* hops = roster_.hops().data();
  const uint32_t* link = roster_.links().data();
  for (uint32_t flow = 0; flow < SizeOf(roster_.lanes()); ++flow) {
    const uint32_t lanes = roster_.lanes().data()[flow];
    const size_t first = hops_.size();
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      for (const uint32_t* end = link + *hops++; link != end; ++link) {
        if (!chosen_[flow] && !chosen_[*link]) continue;
        hops_.push_back(
            {flow, *link, lane, static_cast<uint32_t>(uint64_t{lane} * roster_.periods() / lanes)});
        involved[flow] = involved[*link] = true;
      }
    }
    std::sort(hops_.begin() + static_cast<ptrdiff_t>(first), hops_.end());
  }
  involved_.clear();
  for (uint32_t agent = 0; agent < involved.size(); ++agent) {
    if (involved[agent]) involved_.push_back(agent);
  }
  return absl::OkStatus();
}

bool TraceReader::Concerns(const pb::TraceEntry& entry) const {
  const bool with_peer = entry.kind() != pb::TraceEntry::TO_NEIGHBOURS &&
                         entry.kind() != pb::TraceEntry::NEIGHBOUR_TRANSITS &&
                         entry.kind() != pb::TraceEntry::MESSAGES;
  if (with_peer && chosen_[entry.peer()]) return true;
  auto agent = std::lower_bound(involved_.begin(), involved_.end(), entry.first_agent());
  while (with_peer && agent != involved_.end() && *agent <= entry.last_agent() &&
         !chosen_[*agent]) {
    ++agent;
  }
  return agent != involved_.end() && *agent <= entry.last_agent();
}

void TraceReader::CutAt(size_t entry) {
  entries_.resize(entry);
  next_ = entry;
  ending_ = kCutOff;
}

bool TraceReader::Next(StoredWave& wave) {
  wave = {};
  while (next_ < entries_.size()) {
    const pb::TraceEntry& entry = entries_[next_];
    if ((!wave.blocks.empty() || !wave.transits.empty()) &&
        (entry.wave() != wave.about.wave() || entry.kind() == pb::TraceEntry::ROSTER)) {
      return true;
    }
    bool sound = entry.peer() < names_.size();
    if (entry.kind() == pb::TraceEntry::ROSTER) {
      sound = TakeRoster(entry).ok();
    } else if (sound && query_.PassesWave(entry.round(), entry.type()) && Concerns(entry)) {
      wave.about = entry;
      if (entry.kind() >= pb::TraceEntry::NEIGHBOUR_TRANSITS) {
        sound = Load(entry, wave.transits.emplace_back()) &&
                IsSound(wave.transits.back(), names_.size());
      } else {
        sound = Load(entry, wave.blocks.emplace_back(entry, pb::Block()).second) &&
                IsSound(wave.blocks.back().second, names_.size());
      }
    }
    if (!sound) {
      CutAt(next_);
      return false;
    }
    ++next_;
  }
  return !wave.blocks.empty() || !wave.transits.empty();
}

bool TraceReader::Next(TracedWave& wave) {
  for (StoredWave stored; Next(stored);) {
    const Expander expander(*this, stored, wave);
    if (!wave.messages.empty()) return true;
  }
  return false;
}

}  // namespace numsim
