// Whether asynchronous agents stay at the answer.
//
// They go on while they are checked, and a protocol that swings for ever passes through the optimum
// twice in each swing. So one good check proves an answer, but not that the agents have converged.
// That takes an unbroken run of good checks, which must be longer each time that one has been
// broken. Otherwise a long simulation would find a lucky run in the end.
#pragma once

#include <cstdint>

namespace numsim::internal {

class StayRule {
 public:
  // Takes in a check, so many rounds after the agents' latest event. Returns whether they stay.
  bool Note(bool good, int64_t round) {
    if (!good) {
      if (good_checks_ > 0) ++checks_needed_;
      good_checks_ = 0;
      return false;
    }
    if (++good_checks_ == 1) first_good_round_ = round;
    return good_checks_ >= checks_needed_ &&
           kRoundsPerRoundStayed * (round - first_good_round_) >= first_good_round_;
  }

 private:
  static constexpr int kFewestChecks = 3;
  // A slow swing outlasts a few checks, but then the first approach was slow too. So the agents
  // must also stay for a quarter of the rounds that they took to get there.
  static constexpr int64_t kRoundsPerRoundStayed = 4;

  int checks_needed_ = kFewestChecks;
  int good_checks_ = 0;
  int64_t first_good_round_ = 0;
};

}  // namespace numsim::internal
