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
  TraceWriter(const TraceFiles& files, const pb::Trace& filter);

  // Takes whole waves, and leaves them on disk. Returns false once the cap is reached.
  absl::StatusOr<bool> Write(std::vector<pb::TraceRecord> records);
  // Only a trace of a run that kept all its processes is `whole`.
  absl::Status Close(bool whole);

  // The round in which the cap was reached.
  std::optional<int64_t> capped_at() const { return capped_at_; }

 private:
  void Append(pb::TraceRecord record);

  OutputFile index_;
  OutputFile data_;
  double most_bytes_;
  uint64_t data_bytes_ = 0;
  uint64_t index_bytes_ = 0;
  std::optional<int64_t> capped_at_;
};

}  // namespace numsim
