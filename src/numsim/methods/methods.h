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

// A method of the user's keeps its name, even if a later version builds one in under it.
inline std::vector<Method> AllMethods(const std::vector<Method>& own) {
  std::vector<Method> methods = BuiltInMethods();
  for (const Method& method : own) {
    std::erase_if(methods, [&](const Method& other) { return other.name == method.name; });
    methods.push_back(method);
  }
  return methods;
}

// Whether `dual` can use its logarithmic rule, which is its fastest.
inline bool SuitsLogarithmicRule(const Traits& traits) {
  return traits.all_fair && !traits.multipath && !traits.contracts && !traits.delay;
}

}  // namespace numsim
