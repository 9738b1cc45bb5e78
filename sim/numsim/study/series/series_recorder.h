// series.csv, from the instruments' samples over all the solves of a run.
//
// A rate holds from its sample until the next. A link's backlog is a fluid queue:
//
//   backlog <- max(0, backlog + (load - capacity) * time)
#pragma once

#include <span>
#include <vector>

#include "numsim/engine/partition/layout.h"
#include "numsim/formats/io/output_file.h"
#include "numsim/study/series/frame_store.h"
#include "numsim/study/series/series_plan.h"

namespace numsim {

class SeriesRecorder {
 public:
  // `whole` is the run's problem, which events change, and must outlive the recorder.
  SeriesRecorder(const Problem& whole, SeriesPlan plan);

  // Says in the setup which agents to sample. If the solve has only some flows, `flows` are their
  // numbers in the whole. Samples from the time `until` on are void, as an event has come by then.
  // With `all_flows`, the samples also hold the flows that the series leaves out.
  void BeginSolve(const Problem& problem, const Layout& layout, std::span<const uint32_t> flows,
                  double until, bool all_flows, pb::SolveSetup& setup);
  void Add(const pb::Sample& sample);
  // The flows send these rates of the whole problem from that time on. NaN counts as 0.
  void Note(double seconds, int64_t round, const Solution& solution);

  // Whether samples that the scenario asked for had to be left out.
  bool thinned() const { return plan_.regular() && frames_.dropped_score() > 0; }
  // Thins the frames to about `most_rows`, or further.
  void Write(OutputFile& file, size_t most_rows) const;

 private:
  static constexpr uint32_t kUnsampled = UINT32_MAX;

  size_t rows_per_frame() const {
    return (plan_.flows.size() + plan_.links.size()) * whole_.periods();
  }
  void AdvanceTo(double seconds);
  void FillQueues(double seconds);
  // `milestone` is set for an event, or the end of a solve.
  void Offer(bool milestone);

  const Problem& whole_;
  SeriesPlan plan_;
  // By flow and by link of the whole: its position in the plan, or a member's hub's.
  std::vector<uint32_t> flow_positions_;
  std::vector<uint32_t> link_positions_;
  std::vector<std::string> flow_names_;  // By position; empty for a hub's other members.
  Frame now_;
  bool begun_ = false;
  FrameStore frames_;
  int64_t next_regular_ = 0;  // The next multiple of every_seconds.
  int64_t milestones_ = 0;
  int64_t round_of_event_ = 0;

  // Of the solve at hand.
  std::vector<uint32_t> sampled_flows_;  // Positions, in the order of a sample.
  std::vector<uint32_t> sampled_links_;
  std::vector<double> taken_;  // By link and period of a sample: what earlier priorities send.
  double until_ = kInfinity;
  uint64_t changes_ = 0;
};

}  // namespace numsim
