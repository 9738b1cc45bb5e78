// The built-in methods.
#pragma once

#include <string>
#include <vector>

#include "numsim/agent/method.h"

namespace numsim {

Method Dual();
Method NewtonGabp();
Method NewtonPcg();
Method NewtonDirect();
Method Admm();
Method ChambollePock();
Method ProjectedGradient();

inline std::vector<Method> BuiltInMethods() {
  return {Dual(), NewtonGabp(),    NewtonPcg(),        NewtonDirect(),
          Admm(), ChambollePock(), ProjectedGradient()};
}

// Whether `dual` can use its logarithmic rule, which is its fastest.
inline bool SuitsLogarithmicRule(const Traits& traits) {
  return traits.all_fair && !traits.multipath && !traits.contracts && !traits.delay;
}

}  // namespace numsim
