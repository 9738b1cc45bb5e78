#include "numsim/trace/reader.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/util/delimited_message_util.h"
#include "numsim/agent/detail/names.h"
#include "numsim/base/fields.h"
#include "numsim/base/version.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// More than this after the last sound entry is no entry that was cut off.
constexpr size_t kMostEntryBytes = 128;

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
         transits.ack_size() == size && transits.queued_size() <= size &&
         std::all_of(transits.from().begin(), transits.from().end(), is_agent) &&
         std::all_of(transits.to().begin(), transits.to().end(), is_agent);
}

}  // namespace

absl::StatusOr<TraceReader> TraceReader::Open(const TraceFiles& files, const TraceFilter& query) {
  std::error_code missing;
  const uint64_t data_bytes = std::filesystem::file_size(files.data, missing);
  if (missing) return absl::NotFoundError("no trace");
  NUMSIM_ASSIGN_OR_RETURN(const std::string index, ReadFile(files.index, INT32_MAX));
  TraceReader reader;
  reader.query_ = query;
  reader.data_.open(files.data, std::ios::binary);
  google::protobuf::io::ArrayInputStream stream(index.data(), static_cast<int>(index.size()));
  for (pb::TraceEntry entry;; entry.Clear()) {
    const size_t left = index.size() - stream.ByteCount();
    if (!google::protobuf::util::ParseDelimitedFromZeroCopyStream(&entry, &stream, nullptr)) {
      if (left > kMostEntryBytes && !reader.entries_.empty()) {
        reader.damaged_round_ = reader.last_round();
      }
      break;
    }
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
  data_.clear();
  data_.seekg(static_cast<std::streamoff>(entry.offset()));
  return data_.read(frame.data(), static_cast<std::streamsize>(frame.size())) &&
         Unpack(frame, content);
}

absl::Status TraceReader::TakeRoster(const pb::TraceEntry& entry) {
  if (!Load(entry, roster_) || !IsSound(roster_)) {
    return BadInput("the trace's list of agents is damaged");
  }
  roster_entry_ = &entry - entries_.data();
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

std::set<std::string> TraceReader::Types() const {
  std::set<std::string> types;
  for (const pb::TraceEntry& entry : entries_) {
    if (!entry.type().empty()) types.insert(entry.type());
    if (entry.timed()) types.emplace(kAckType);
  }
  return types;
}

void TraceReader::Rewind() { next_ = 1; }

// Without its roster, nothing of a solve can be read.
void TraceReader::SkipDamaged(const pb::TraceEntry& entry) {
  damaged_round_ = std::min(entry.round(), damaged_round_.value_or(INT64_MAX));
  const bool whole_solve = entry.kind() == pb::TraceEntry::ROSTER;
  do {
    ++next_;
  } while (next_ < entries_.size() && entries_[next_].kind() != pb::TraceEntry::ROSTER &&
           (whole_solve || entries_[next_].wave() == entry.wave()));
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
    if (sound) {
      ++next_;
    } else {
      SkipDamaged(entry);
      wave = {};
    }
  }
  return !wave.blocks.empty() || !wave.transits.empty();
}

bool TraceReader::Next(TracedWave& wave) {
  for (StoredWave stored; Next(stored);) {
    Expand(stored, wave);
    if (!wave.messages.empty()) return true;
  }
  return false;
}

}  // namespace numsim
