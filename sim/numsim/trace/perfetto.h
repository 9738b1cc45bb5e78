// Chrome's trace events, which Perfetto reads: a process for each worker, a track for each agent, a
// slice at each end of a message, and an arrow between the two.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "numsim/trace/message_view.h"

namespace numsim {

class PerfettoWriter {
 public:
  PerfettoWriter(const TraceReader& reader, int workers, std::string& out);

  // Of the reader's present wave.
  void Add(const MessageView& m);
  void Finish() { out_ += "\n]}\n"; }
  // Empty unless the output is too large for the viewer.
  std::string Warning() const;

 private:
  struct Track {
    size_t number;
    std::map<int64_t, int64_t> taken;  // Runs of slots, from their first to their end.
  };

  static int64_t TakeSlot(Track& track, int64_t earliest);
  // Returns the slice's slot. `arrow` is 0 for none.
  int64_t AddEnd(const MessageView& m, uint32_t agent, int64_t earliest, int64_t arrow,
                 const char* phase);

  const TraceReader& reader_;
  int worker_count_;
  std::string& out_;
  size_t solve_ = SIZE_MAX;
  std::vector<int> workers_;
  std::set<int> processes_;
  absl::flat_hash_map<std::pair<int, std::string>, Track> tracks_;
  int64_t arrows_ = 0;
  double bytes_ = 0;
};

}  // namespace numsim
