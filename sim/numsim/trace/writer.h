// Writes trace.index and trace.data, as trace.proto describes them.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "numsim/formats/io/output_file.h"
#include "numsim/trace.pb.h"
#include "numsim/trace/record.h"

namespace numsim {

class TraceWriter {
 public:
  TraceWriter(const TraceFiles& files, const pb::Trace& filter, pb::TraceHeader header = {});

  // Takes whole waves, or a roster's entries in their order, and leaves them on disk. Returns false
  // if it wants no more of this solve. No cap cuts a roster.
  absl::StatusOr<bool> Write(std::vector<pb::TraceRecord> records);
  // Messages are left out from this round on, so the trace will end as a capped one.
  void NoteGap(int64_t round) { first_gap_ = first_gap_.value_or(round); }
  // Only a trace of a run that kept all its processes is `whole`.
  absl::Status Close(bool whole);

  // The round in which the cap was reached.
  std::optional<int64_t> capped_at() const { return capped_at_; }

 private:
  void Append(pb::TraceRecord record);
  void AppendEnd(int64_t wave);

  OutputFile index_;
  OutputFile data_;
  double most_bytes_;
  double start_bytes_;
  uint64_t data_bytes_ = 0;
  uint64_t index_bytes_ = 0;
  uint64_t bytes_before_solve_ = 0;
  size_t solves_ = 0;
  bool solve_is_cut_ = false;
  std::optional<int64_t> capped_at_;
  std::optional<int64_t> first_gap_;
};

}  // namespace numsim
