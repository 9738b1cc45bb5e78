// Whether a method has stalled, from the sums that the coordinator has. `auto` then goes on with
// another method.
#pragma once

#include <algorithm>
#include <cstdint>

#include "numsim/engine/runtime/progress.h"
#include "numsim/model/certificate.h"

namespace numsim {

class StallWatch {
 public:
  // After `most_rounds` the method counts as stalled in any case.
  explicit StallWatch(int64_t first_round, int64_t most_rounds = INT64_MAX)
      : first_round_(first_round), most_rounds_(most_rounds) {}

  // Takes in the state at a trip. A method has stalled if it has come no nearer by half, from round
  // n to round 2n. The gap measures that until it holds, and then the flows' own targets.
  void Note(const Progress& now) {
    const int64_t round = now.rounds - first_round_;
    const auto note = [&](double distance, double& mark) {
      if (!(distance < 0.5 * mark)) return;
      mark = distance;
      marked_round_ = round;
    };
    const bool gap_holds = now.kept && now.kept->gap_holds;
    if (gap_holds) note(now.kept->flow_distance, flow_distance_);
    // The first check is still to come while the sums have no shortfall.
    if (now.sums.shortfall >= 0 && (!gap_holds || Gap(now.sums) > Gap(now.kept->sums))) {
      note(std::max(Gap(now.sums), now.sums.shortfall), gap_);
    }
    stalled_ |=
        round > most_rounds_ || round - marked_round_ > std::max(kLeastRounds, marked_round_);
  }

  bool stalled() const { return stalled_; }

 private:
  // `dual` can go some hundreds of rounds without progress on a linear problem that it then solves.
  static constexpr int64_t kLeastRounds = 1000;

  int64_t first_round_;
  int64_t most_rounds_;
  int64_t marked_round_ = 0;
  double gap_ = kInfinity;
  double flow_distance_ = kInfinity;
  bool stalled_ = false;
};

}  // namespace numsim
