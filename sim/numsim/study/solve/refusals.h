// Which features do not go together, and what to change so that they do.
#pragma once

#include <span>
#include <string>

#include "numsim/agent/method.h"
#include "numsim/model/problem.h"

namespace numsim {

// All that decides whether a method can take a scenario.
struct Request {
  // Of a problem in slices, all processes call it together.
  static Request Of(const Problem& problem, const pb::Scenario& settings);

  Traits traits;
  pb::Algorithm options;
  bool events = false;
  bool priorities = false;
  bool workers = false;
  // If some flows are max-min fair: a flow that the rule for that cannot take, and why.
  std::string max_min_obstacle;
};

// Why the method cannot take the request, as a sentence, or nothing.
std::string Refusal(const Method& method, const Request& request);

// The mildest changes after which the request is accepted, such as "use newton-pcg, and leave out
// algorithm.asynchronous". They are found by trying, so they are never refused in turn.
std::string Advice(const Method& method, const Request& request, std::span<const Method> methods);

}  // namespace numsim
