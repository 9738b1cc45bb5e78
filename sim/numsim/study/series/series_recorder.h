// series.csv, from the instruments' samples over all the solves of a run. Each process keeps the
// frames of its own agents, and all make the same calls.
//
// A rate holds from its sample until the next. A link's backlog is a fluid queue:
//
//   backlog <- max(0, backlog + (load - capacity) * time)
#pragma once

#include <span>
#include <vector>

#include "numsim/engine/instruments/sample.h"
#include "numsim/engine/partition/layout.h"
#include "numsim/formats/io/output_file.h"
#include "numsim/study/series/frame_store.h"
#include "numsim/study/series/series_plan.h"

namespace numsim {

// How a solve's problem stands to the run's. It has the run's last periods.
struct Origin {
  std::span<const double> taken;  // By link lane: what earlier priorities send, if there are any.
  bool in_series = true;          // If not, its answer is only compared with the run's.
};

class SeriesRecorder {
 public:
  // The layout must outlive it.
  SeriesRecorder(const Problem& problem, const Layout& layout, SeriesPlan plan);

  // Says in the setup how often to sample.
  void BeginSolve(pb::SolveSetup& setup);
  // `layout` and `unit` are the solve's.
  void Add(const Layout& layout, const Origin& origin, double unit, const Sample& sample);
  // The flows send these rates from that time on. NaN counts as 0.
  void Note(const Problem& problem, const Solution& solution, double seconds, int64_t round);

  // Whether samples that the scenario asked for had to be left out.
  bool thinned() const { return plan_.regular() && frames_.dropped_score() > 0; }
  // Thins the frames to about `most_rows`, or further. Only the first process's file gets the rows.
  void Write(const Slice& slice, OutputFile& file, size_t most_rows) const;

 private:
  // An agent that the series follows.
  struct Track {
    uint32_t agent;  // Among this process's of its role.
    std::string name;
  };
  static constexpr uint32_t kUntracked = UINT32_MAX;

  size_t rows_per_frame() const { return plan_.agents * periods_; }
  void AdvanceTo(double seconds);
  void FillQueues(double seconds);
  // `milestone` is set for an event, or the end of a solve.
  void Offer(bool milestone);
  std::vector<const Frame*> FramesToWrite(size_t most_rows) const;

  const Layout& layout_;
  size_t periods_;
  SeriesPlan plan_;
  std::vector<Track> flows_;
  std::vector<Track> links_;
  std::vector<uint32_t> track_of_flow_agent_;
  Frame now_;
  bool begun_ = false;
  FrameStore frames_;
  int64_t next_regular_ = 0;  // The next multiple of every_seconds.
  int64_t milestones_ = 0;
  int64_t round_of_event_ = 0;
  size_t changes_ = 0;  // Of the solve at hand.
};

}  // namespace numsim
