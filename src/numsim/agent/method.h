// A method, as it is registered. This header is all that a method of your own needs to include.
#pragma once

#include <string>
#include <string_view>

#include "numsim/agent/certifier.h"
#include "numsim/agent/desk.h"
#include "numsim/agent/route.h"
#include "numsim/agent/team.h"

namespace numsim {

struct Method {
  std::string name;
  // The program that every process of a run executes.
  void (*run)(Stage& stage) = nullptr;
  // What the method cannot take of a problem, such as "delay_weight", or nothing.
  std::string (*refuses)(const Traits& traits, const pb::Algorithm& options) = nullptr;
  // It honours `algorithm.asynchronous`.
  bool asynchronous = false;
  // It cannot take the kinks that rate limits put into a class's utility.
  bool needs_smooth_classes = false;
};

// An entry of `algorithm.parameters`.
inline double Parameter(const pb::Algorithm& options, std::string_view name, double otherwise) {
  for (const pb::Parameter& parameter : options.parameters()) {
    if (parameter.name() == name) return parameter.value();
  }
  return otherwise;
}

}  // namespace numsim
