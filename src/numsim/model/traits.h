// What a problem asks of a method.
#pragma once

#include "numsim/model/terms.h"

namespace numsim {

struct Traits {
  bool all_fair = true;  // Every utility is a single `log` or `alpha_fair` curve.
  bool strictly_concave = true;
  bool smooth = true;  // No utility has a kink.
  bool multipath = false;
  bool contracts = false;
  bool delay = false;
  bool soft_contracts = false;
  bool max_min = false;
  bool all_max_min = true;

  void Include(const FlowTerms& flow);
  void Include(const Traits& other);
};

}  // namespace numsim
