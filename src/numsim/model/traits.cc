#include "numsim/model/traits.h"

namespace numsim {

void Traits::Include(const FlowTerms& flow) {
  multipath |= flow.paths > 1;
  contracts |= !flow.contracts().empty();
  for (const Contract& contract : flow.contracts()) {
    soft_contracts |= contract.kind != Contract::kHard;
  }
  max_min |= flow.max_min();
  all_max_min &= flow.max_min();
  delay |= flow.delay_weight > 0;
  all_fair &= !flow.has_parts() && flow.kind == Curve::kFair;
  const Utility utility = flow.utility(0);
  for (size_t i = 0; i < utility.size(); ++i) {
    strictly_concave &= utility.part(i).kind != Curve::kLinear;
    smooth &= utility.part(i).width == kInfinity;
  }
}

void Traits::Include(const Traits& other) {
  all_fair &= other.all_fair;
  strictly_concave &= other.strictly_concave;
  smooth &= other.smooth;
  multipath |= other.multipath;
  contracts |= other.contracts;
  delay |= other.delay;
  soft_contracts |= other.soft_contracts;
  max_min |= other.max_min;
  all_max_min &= other.all_max_min;
}

}  // namespace numsim
