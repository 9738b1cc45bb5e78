// A bounded number of a series' frames. Each has a score, and when there are too many, those with
// the lowest go. The scores are such that what is left is spread as it would have been from the
// start.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace numsim {

// All sampled agents at one moment.
struct Frame {
  double seconds = 0;
  int64_t round = 0;
  double score = 0;
  std::vector<double> rates;  // By flow and period.
  // By link and period.
  std::vector<double> loads;
  std::vector<double> prices;
  std::vector<double> backlogs;
  std::vector<double> capacities;
};

// For the frame of that number, from 1, in a sequence that is to be thinned evenly: every second
// goes first, then every second of the rest.
inline double EvenScore(int64_t number) { return static_cast<double>(number & -number); }
// For the frame so many rounds after an event. The density falls with the square root of the age.
inline double ScoreAtAge(int64_t rounds) {
  return EvenScore(rounds) / std::sqrt(static_cast<double>(rounds));
}

class FrameStore {
 public:
  explicit FrameStore(size_t most) : most_(most) {}

  size_t most() const { return most_; }
  // No frame of this score or less is kept any longer.
  double dropped_score() const { return dropped_score_; }

  // In order of time. A frame replaces one of the same moment.
  void Offer(const Frame& frame, double score);

  // At most `count`, in order of time.
  std::vector<const Frame*> Best(size_t count) const;

 private:
  // The highest score that has to go, for at most `count` frames to stay.
  double Cutoff(size_t count) const;

  size_t most_;
  double dropped_score_ = 0;
  std::vector<Frame> frames_;
};

}  // namespace numsim
