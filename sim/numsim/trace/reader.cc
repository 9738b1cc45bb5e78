#include "numsim/trace/reader.h"

#include <algorithm>

#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/util/delimited_message_util.h"
#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/base/version.h"

namespace numsim {
namespace {

// More than this after the last sound entry is no entry that was cut off.
constexpr size_t kMostEntryBytes = 128;

bool IsSound(const pb::Block& block, size_t agents) {
  const uint64_t rows = block.rows().empty() ? 1 : SumOf(block.rows());
  return (block.rows().empty() || block.rows_size() == block.agent_steps_size()) &&
         !block.columns().empty() && SumOf(block.agent_steps()) < agents &&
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
  TraceReader reader(files, query);
  reader.ReadIndex(index, data_bytes);
  const std::string name = Printable(files.index.string());
  if (reader.entries_.empty() || (reader.solves() == 0 && reader.ending_ == kCutOff) ||
      !reader.file_.Load(reader.entries_[0], reader.header_)) {
    return BadInput(name, ": the trace is damaged, or cut off before its first message");
  }
  if (reader.header_.format_version() > kTraceFormatVersion) {
    return BadInput(name, ": the trace has format version ", reader.header_.format_version(),
                    "; use a newer numsim");
  }
  NUMSIM_ASSIGN_OR_RETURN(reader.recorded_, TraceFilter::Parse(reader.header_.filter()));
  NUMSIM_RETURN_IF_ERROR(reader.ReviewAgents());
  return reader;
}

void TraceReader::ReadIndex(std::string_view index, uint64_t data_bytes) {
  google::protobuf::io::ArrayInputStream stream(index.data(), static_cast<int>(index.size()));
  for (pb::TraceEntry entry;; entry.Clear()) {
    const size_t left = index.size() - stream.ByteCount();
    if (!google::protobuf::util::ParseDelimitedFromZeroCopyStream(&entry, &stream, nullptr)) {
      if (left > kMostEntryBytes && !entries_.empty()) damaged_round_ = last_round();
      break;
    }
    if (entry.kind() == pb::TraceEntry::END || entry.kind() == pb::TraceEntry::CAPPED) {
      ending_ = entry.kind() == pb::TraceEntry::END ? kWhole : kCapped;
      capped_round_ = entry.round();
      break;
    }
    if (entry.size() > data_bytes || entry.offset() > data_bytes - entry.size()) break;
    entries_.push_back(entry);
  }
  // A roster at the cut may lack parts, and no message needs it.
  while (ending_ == kCutOff && !entries_.empty() && IsRoster(entries_.back())) entries_.pop_back();
  for (size_t i = 0; i < entries_.size(); ++i) {
    if (entries_[i].kind() == pb::TraceEntry::ROSTER) solve_starts_.push_back(i);
  }
  solve_starts_.push_back(entries_.size());
}

// The solves of a study may each have other agents.
absl::Status TraceReader::ReviewAgents() {
  const Patterns& wanted = query_.settings().agents();
  const Patterns& recorded = recorded_.settings().agents();
  if (wanted.empty() && recorded.empty()) return absl::OkStatus();
  while (NextSolve()) Phase::PollNow();
  Seek(0);
  const Names& names = agents_.all_names();
  if (names.size() == 0) return absl::OkStatus();
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> chosen,
                          MatchAgents(names, wanted, "--agent"));
  const std::vector<uint32_t> held = *MatchAgents(names, recorded, "", true);
  has_agents_ = recorded.empty() || (wanted.empty() ? held.size() == names.size()
                                                    : std::ranges::includes(held, chosen));
  return absl::OkStatus();
}

bool TraceReader::Covers() const {
  return has_agents_ && recorded_.CoversWaves(query_) &&
         !(ending_ == kCapped && query_.last_round() >= capped_round_);
}

std::set<std::string> TraceReader::Types() const {
  std::set<std::string> types;
  for (const pb::TraceEntry& entry : entries_) {
    if (!entry.type().empty()) types.insert(entry.type());
    if (entry.timed()) types.emplace(kAckType);
  }
  return types;
}

std::span<const pb::TraceEntry> TraceReader::EntriesOf(size_t solve) const {
  return {entries_.data() + solve_starts_[solve], entries_.data() + solve_starts_[solve + 1]};
}

void TraceReader::Seek(size_t solve) {
  next_solve_ = solve;
  next_ = solve_end_ = solve_starts_[solve];
}

// Without its roster, nothing of a solve can be read.
bool TraceReader::NextSolve() {
  while (next_solve_ < solves()) {
    const std::span<const pb::TraceEntry> entries = EntriesOf(next_solve_);
    const std::span roster(entries.begin(), std::ranges::find_if_not(entries, IsRoster));
    next_ = solve_starts_[next_solve_] + roster.size();
    solve_end_ = solve_starts_[++next_solve_];
    if (NoteDamage(roster[0], agents_.Take(roster))) return true;
  }
  next_ = solve_end_;
  return false;
}

bool TraceReader::NextWave(StoredWave& wave) {
  wave = {};
  for (; next_ < solve_end_; ++next_) {
    const pb::TraceEntry& entry = entries_[next_];
    if (wave.about != nullptr && entry.wave() != wave.about->wave()) break;
    if (NoteDamage(entry, entry.peer() < agents_.size()) &&
        query_.PassesWave(entry.round(), entry.type()) && Concerns(entry)) {
      wave.about = &entry;
      (entry.kind() < pb::TraceEntry::NEIGHBOUR_TRANSITS ? wave.blocks : wave.transits)
          .push_back(&entry);
    }
  }
  return wave.about != nullptr;
}

bool TraceReader::Concerns(const pb::TraceEntry& entry) const {
  const bool with_peer = entry.kind() != pb::TraceEntry::TO_NEIGHBOURS &&
                         entry.kind() != pb::TraceEntry::NEIGHBOUR_TRANSITS &&
                         entry.kind() != pb::TraceEntry::MESSAGES;
  return (with_peer && agents_.Chosen(entry.peer())) ||
         agents_.AnyInvolved(entry.first_agent(), entry.last_agent());
}

bool TraceReader::NoteDamage(const pb::TraceEntry& entry, bool sound) {
  if (!sound) damaged_round_ = std::min(entry.round(), damaged_round_.value_or(INT64_MAX));
  return sound;
}

bool TraceReader::Load(const pb::TraceEntry& entry, pb::Block& block) {
  return NoteDamage(entry, file_.Load(entry, block) && IsSound(block, agents_.size()));
}

bool TraceReader::Load(const pb::TraceEntry& entry, pb::Transits& transits) {
  return NoteDamage(entry, file_.Load(entry, transits) && IsSound(transits, agents_.size()));
}

}  // namespace numsim
