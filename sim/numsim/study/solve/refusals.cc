#include "numsim/study/solve/refusals.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/str_join.h"
#include "numsim/base/text.h"
#include "numsim/model/priorities.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

// Each priority is a problem of its own, so only flows that share one with a max-min flow count.
std::string MaxMinObstacle(const Problem& problem) {
  std::vector<uint8_t> max_min(problem.priorities().size());
  problem.slice().InTurn(std::span(max_min), [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      if (problem.terms(flow).max_min()) max_min[RankOfPriority(problem, flow)] = 1;
    }
  });
  Shortlist first(1);
  for (size_t flow = 0; flow < problem.flows() && first.Wants({}); ++flow) {
    if (max_min[RankOfPriority(problem, flow)] == 0) continue;
    const FlowTerms& terms = problem.terms(flow);
    const char* obstacle = !terms.max_min()             ? "another kind of utility"
                           : terms.paths > 1            ? "several paths"
                           : !terms.contracts().empty() ? "a contract"
                           : terms.delay_weight > 0     ? "a delay_weight"
                                                        : nullptr;
    if (obstacle == nullptr) continue;
    first.Add({.name = Cat("flow ", Quoted(problem.flow_names()[flow]), ", which has ", obstacle)});
  }
  const std::vector<Shortlist::Entry> found = first.Merged(problem.slice());
  return found.empty() ? "" : found[0].name;
}

// What no method can take.
std::string RefusalOfProblem(const Request& request) {
  if (request.priorities && request.traits.delay) {
    return "flows of several priorities cannot have a delay_weight, since a later one's load would "
           "cost an earlier one";
  }
  if (!request.traits.max_min) return "";
  const pb::Algorithm& options = request.options;
  const std::string obstacle = !request.max_min_obstacle.empty() ? request.max_min_obstacle
                               : options.classic()               ? "algorithm.classic"
                               : options.aggregate()             ? "algorithm.aggregate"
                                                                 : "";
  return obstacle.empty() ? "" : Cat("max_min cannot take ", obstacle);
}

std::string WhatMethodRefuses(const Method& method, const Request& request) {
  const bool asynchronous = request.options.asynchronous() || method.always_asynchronous;
  if (asynchronous && !method.asynchronous && !method.always_asynchronous) {
    return "algorithm.asynchronous";
  }
  if (request.traits.max_min && !method.max_min) return "the utility max_min";
  if (method.refuses != nullptr) {
    if (std::string own = method.refuses(request.traits, request.options); !own.empty()) return own;
  }
  if (asynchronous && request.events && request.priorities) {
    return "events with flows of several priorities, while it is asynchronous";
  }
  return method.one_thread && request.workers ? "workers, since its agents run in one process only"
                                              : "";
}

struct Remedy {
  const char* text;
  void (*apply)(Request& request);
};

// The mildest come first. The first three leave the answer as it is.
constexpr std::array<Remedy, 7> kRemedies = {{
    {"leave out algorithm.aggregate", [](Request& request) { request.options.clear_aggregate(); }},
    {"leave out algorithm.classic", [](Request& request) { request.options.clear_classic(); }},
    {"leave out algorithm.asynchronous",
     [](Request& request) { request.options.clear_asynchronous(); }},
    {"in place of max_min take the utility {kind: alpha_fair, alpha: 10}, which comes nearest if "
     "each weight is raised to the tenth power",
     [](Request& request) { request.traits.max_min = false; }},
    {"leave out the events (for a failure there are problem.topology.down, problem.down and sweep "
     "--failures)",
     [](Request& request) { request.events = false; }},
    {"give the flows weights in place of priorities",
     [](Request& request) { request.priorities = false; }},
    {"leave out delay_weight", [](Request& request) { request.traits.delay = false; }},
}};

}  // namespace

Request Request::Of(const Problem& problem, const pb::Scenario& settings) {
  const pb::Execution& execution = settings.execution();
  return {.traits = problem.traits(),
          .options = settings.algorithm(),
          .events = !settings.events().empty(),
          .priorities = problem.prioritised(),
          .workers = execution.has_workers() || execution.transport() == pb::Execution::MPI,
          .max_min_obstacle = problem.traits().max_min ? MaxMinObstacle(problem) : ""};
}

std::string Refusal(const Method& method, const Request& request) {
  if (std::string refusal = RefusalOfProblem(request); !refusal.empty()) return refusal;
  const std::string what = WhatMethodRefuses(method, request);
  return what.empty() ? "" : Cat(method.name, " cannot take ", what);
}

// Each bit of `chosen` stands for a remedy, so counting upwards tries a harsher one only after all
// sets of milder ones.
std::string Advice(const Method& method, const Request& request, std::span<const Method> methods) {
  Request alone = request;
  alone.workers = false;
  if (Refusal(method, alone).empty()) return "leave the workers out";
  for (unsigned chosen = 0; chosen < 1U << kRemedies.size(); ++chosen) {
    Request changed = request;
    std::vector<std::string> steps;
    for (size_t i = 0; i < kRemedies.size(); ++i) {
      if ((chosen >> i & 1) == 0) continue;
      kRemedies[i].apply(changed);
      steps.emplace_back(kRemedies[i].text);
    }
    const auto takes = [&](const Method& other) { return Refusal(other, changed).empty(); };
    if (!takes(method)) {
      const auto other = std::ranges::find_if(methods, takes);
      if (other == methods.end()) continue;
      steps.insert(steps.begin(), Cat("use ", other->name));
    }
    return absl::StrJoin(steps, ", and ");
  }
  return "no method of this program takes it";
}

}  // namespace numsim
