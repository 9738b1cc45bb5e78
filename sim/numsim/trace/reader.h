// Goes through a trace's index, solve by solve and wave by wave, and loads the frames that it is
// asked for:
//
//   while (reader.NextSolve()) {
//     for (StoredWave wave; reader.NextWave(wave);) reader.Load(*wave.blocks[0], block);
//   }
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "numsim/trace/agent_list.h"
#include "numsim/trace/filter.h"
#include "numsim/trace/record.h"

namespace numsim {

// Those entries of a wave that concern the chosen agents.
struct StoredWave {
  const pb::TraceEntry* about = nullptr;  // The last of them.
  std::vector<const pb::TraceEntry*> blocks;
  std::vector<const pb::TraceEntry*> transits;
};

// Calls visit(agent, values) with each agent's rows.
template <typename Visit>
void ForEachAgentIn(const pb::Block& block, const Visit& visit) {
  const double* values = block.values().data();
  const size_t columns = block.columns_size();
  uint32_t agent = 0;
  for (int i = 0; i < block.agent_steps_size(); ++i) {
    const std::span rows(values, columns * (block.rows().empty() ? 1 : block.rows(i)));
    if (!block.rows().empty()) values += rows.size();
    visit(agent += block.agent_steps(i), rows);
  }
}

class TraceReader {
 public:
  enum Ending { kWhole, kCapped, kCutOff };

  // kNotFound if there are no such files.
  static absl::StatusOr<TraceReader> Open(const TraceFiles& files, const TraceFilter& query);

  const pb::TraceHeader& header() const { return header_; }
  const TraceFilter& query() const { return query_; }
  // Whether all that the query asks for was to be recorded, and fitted under the cap.
  bool Covers() const;
  Ending ending() const { return ending_; }
  // Of the last wave that can be read.
  int64_t last_round() const { return entries_.back().round(); }
  // The round of the first wave that reading has passed over, because its data is damaged.
  std::optional<int64_t> damaged_round() const { return damaged_round_; }
  // Of all waves that were recorded, whatever the query. It has kAckType if a wave can hold any.
  std::set<std::string> Types() const;

  size_t solves() const { return solve_starts_.size() - 1; }
  // A solve's roster, and then its waves.
  std::span<const pb::TraceEntry> EntriesOf(size_t solve) const;
  // The next solve to be read is this one.
  void Seek(size_t solve);
  // Moves on to the next solve whose roster is sound, or returns false.
  bool NextSolve();
  // Moves on to the solve's next wave that passes the query, or returns false.
  bool NextWave(StoredWave& wave);
  // Of the present solve: its number from 0, and its agents.
  size_t solve() const { return next_solve_ - 1; }
  AgentList& agents() { return agents_; }
  const AgentList& agents() const { return agents_; }
  // For showing progress: all entries, and those that have been passed.
  size_t entries() const { return entries_.size(); }
  size_t position() const { return next_; }

  // False if the frame is damaged.
  bool Load(const pb::TraceEntry& entry, pb::Block& block);
  bool Load(const pb::TraceEntry& entry, pb::Transits& transits);
  FrameFile& file() { return file_; }

 private:
  TraceReader(const TraceFiles& files, const TraceFilter& query)
      : query_(query), file_(files.data), agents_(files.data, query.settings().agents()) {}

  void ReadIndex(std::string_view index, uint64_t data_bytes);
  absl::Status ReviewAgents();
  bool Concerns(const pb::TraceEntry& entry) const;
  // Returns `sound`.
  bool NoteDamage(const pb::TraceEntry& entry, bool sound);

  TraceFilter query_;
  TraceFilter recorded_;
  pb::TraceHeader header_;
  FrameFile file_;
  AgentList agents_;
  std::vector<pb::TraceEntry> entries_;
  std::vector<size_t> solve_starts_;  // And the end of the last.
  size_t next_solve_ = 0;
  size_t next_ = 0;
  size_t solve_end_ = 0;
  Ending ending_ = kCutOff;
  int64_t capped_round_ = 0;
  std::optional<int64_t> damaged_round_;
  bool has_agents_ = true;  // Every agent of the query was recorded.
};

}  // namespace numsim
