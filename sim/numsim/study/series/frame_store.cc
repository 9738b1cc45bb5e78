#include "numsim/study/series/frame_store.h"

#include <algorithm>
#include <functional>

namespace numsim {

void FrameStore::Offer(const Frame& frame, double score) {
  if (!frames_.empty() && frames_.back().seconds == frame.seconds &&
      frames_.back().round == frame.round) {
    score = std::max(score, frames_.back().score);
    frames_.pop_back();
  }
  if (score <= dropped_score_) return;
  frames_.emplace_back(frame).score = score;
  // With some slack, or every new frame would cost a pass over all.
  if (frames_.size() <= most_ + most_ / 4) return;
  dropped_score_ = Cutoff(most_);
  std::erase_if(frames_, [&](const Frame& kept) { return kept.score <= dropped_score_; });
}

double FrameStore::Cutoff(size_t count) const {
  if (frames_.size() <= count) return 0;
  std::vector<double> scores(frames_.size());
  std::ranges::transform(frames_, scores.begin(), &Frame::score);
  std::ranges::nth_element(scores, scores.begin() + static_cast<ptrdiff_t>(count), std::greater());
  return scores[count];
}

std::vector<const Frame*> FrameStore::Best(size_t count) const {
  const double cutoff = Cutoff(count);
  std::vector<const Frame*> best;
  for (const Frame& frame : frames_) {
    if (frame.score > cutoff) best.push_back(&frame);
  }
  return best;
}

}  // namespace numsim
