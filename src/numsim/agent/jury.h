// Says when a certificate is due, and ends the run on what the agents' certificates add up to.
#pragma once

#include <cstdint>

#include "numsim/agent/desk.h"

namespace numsim {

class Jury {
 public:
  explicit Jury(Stage& stage)
      : stage_(internal::Backstage::Of(stage)), desk_(stage, stage.options().tolerance()) {}

  // Whether the round that ends `ahead` rounds from now is to be certified.
  bool Due(int64_t ahead) const;

  // Call once every agent has made its claim and reported its Certificate. Returns whether the run
  // goes on, which needs `rounds_needed` more rounds within the limit.
  bool Judge(int64_t rounds_needed = 1);

 private:
  // The part of the coordinator that every method has.
  class Referee {
   public:
    explicit Referee(double tolerance) : tolerance_(tolerance) {}
    Verdict Decide(const Certificate& sums, Ledger& ledger);

   private:
    double tolerance_;
    double best_ = kInfinity;
    size_t changes_ = 0;
  };

  internal::Backstage& stage_;
  Desk<Referee> desk_;
  int64_t last_check_ = 0;
};

}  // namespace numsim
