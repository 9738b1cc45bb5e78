#include "numsim/study/solve/method_choice.h"

#include <algorithm>
#include <map>

#include "numsim/base/resources.h"
#include "numsim/methods/methods.h"
#include "numsim/model/max_min.h"
#include "numsim/model/proof/targets.h"
#include "numsim/network/network.h"
#include "numsim/study/solve/refusals.h"

namespace numsim {
namespace {

// Below these, Newton steps reach the tolerance sooner than the rules of `dual`.
constexpr double kFinestForLogarithmic = 1e-5;
constexpr double kFinestForProximal = 1e-4;

// On fewer links, PCG needs so few iterations that no other method is worth its risk.
constexpr size_t kFewestLinksForSweeps = 100;
// Below this many route entries, even thousands of PCG iterations cost little.
constexpr size_t kFewestHopsForProximal = 1000;
// GaBP converges slowly once more flows than this share a link, on average.
constexpr size_t kMostFlowsPerSparseLink = 20;

constexpr int64_t kMostNamedParameters = 10;

// The last resort of `auto` factorises a matrix with a row for each link and period, which up to
// this size takes a moment even if it is dense. A flow with a contract couples all its periods.
constexpr size_t kMostLinkLanesToFactorise = 2000;
constexpr size_t kMostPeriodsToFactorise = 100;

// Up to this size a factorisation costs no more than a few rounds.
bool FactorisesCheaply(const Problem& problem) {
  constexpr size_t kMostLinkLanes = 1000;
  return problem.totals().links * problem.periods() <= kMostLinkLanes;
}

const Method& Named(std::string_view name, std::span<const Method> methods) {
  return *std::ranges::find(methods, name, &Method::name);
}

const char* Automatic(const Problem& problem, const pb::Algorithm& options) {
  const Traits& traits = problem.traits();
  const Slice::Totals all = problem.totals();
  if (traits.max_min) return "dual";
  if (options.asynchronous() && traits.delay) return "newton-gabp";
  if (options.asynchronous() ||
      (SuitsLogarithmicRule(traits) && FinestGap(options) >= kFinestForLogarithmic)) {
    return "dual";
  }
  if (options.classic()) return "newton-pcg";
  const bool proximal_will_do = !traits.delay && FinestGap(options) >= kFinestForProximal;
  // With several paths, many answers are nearly as good as the best, and a Newton step takes PCG
  // thousands of iterations.
  if (traits.multipath && !traits.delay && all.hops >= kFewestHopsForProximal) return "dual";
  if (all.links < kFewestLinksForSweeps) return "newton-pcg";
  const bool sparse =
      all.hops <= kMostFlowsPerSparseLink * all.links * problem.periods() && all.nodes == 0;
  // A GaBP sweep costs three PCG iterations, which it repays only on sparse problems with
  // contracts.
  if (traits.contracts) return sparse && !traits.multipath ? "newton-gabp" : "newton-pcg";
  return !traits.strictly_concave && !sparse && proximal_will_do ? "dual" : "newton-pcg";
}

}  // namespace

// A scenario may hold the parameters of several methods, for a sweep that compares them.
absl::Status SetParameters(const Method& method, std::span<const Method> methods,
                           pb::Algorithm& options, Warnings& warnings) {
  auto& given = *options.mutable_parameters();
  std::vector<std::string> declared;
  for (const Method& any : methods) {
    for (const auto& [name, otherwise] : any.parameters) declared.push_back(name);
  }
  int64_t unknowns = 0;
  for (const auto& [name, value] : std::map<std::string, double>(given.begin(), given.end())) {
    if (std::ranges::count(declared, name) > 0 || ++unknowns > kMostNamedParameters) continue;
    const std::string unknown =
        Cat("algorithm.parameters: no method declares ", Quoted(name), DidYouMean(name, declared));
    if (!method.parameters.empty()) return BadInput(unknown);
    warnings.push_back(unknown);
  }
  if (unknowns > kMostNamedParameters) {
    warnings.push_back(Cat("algorithm.parameters: no method declares ",
                           Count(unknowns - kMostNamedParameters, "more name")));
  }
  for (const auto& [name, otherwise] : method.parameters) given.insert({name, otherwise});
  return absl::OkStatus();
}

// The reader has already refused what even the leanest method could not hold.
absl::Status CheckMemory(const Problem& problem, const pb::Algorithm& options,
                         const pb::Network& network) {
  const std::string& method = options.method();
  const double lane_factor = method.starts_with("newton") ? 2.5 : 1;
  const double more_per_hop = (method == "newton-gabp" ? 32 : 0) + (IsIdeal(network) ? 0 : 32) +
                              (options.asynchronous() ? 450 : 0);
  const auto hops = static_cast<double>(problem.hops());
  const double bytes =
      LeanestBytes(lane_factor * static_cast<double>(problem.flow_lanes()),
                   lane_factor * static_cast<double>(problem.own_link_lanes().size()), hops) +
      more_per_hop * hops;
  if (bytes <= MemoryLimitBytes()) return absl::OkStatus();
  return BadInput("the problem is too large for ", method, ": it would need about ",
                  ShowBytes(bytes), " of memory, and this process may use ",
                  ShowBytes(MemoryLimitBytes()), "; use more workers",
                  problem.traits().delay || options.classic() ? "" : ", or synchronous dual");
}

absl::Status CheckMethodName(const std::string& name, std::span<const Method> methods) {
  Speller speller(name);
  speller.Consider("auto");
  std::string names = "auto";
  for (const Method& method : methods) {
    if (name == "auto" || method.name == name) return absl::OkStatus();
    speller.Consider(method.name);
    names += ", " + method.name;
  }
  return BadInput("unknown method ", Quoted(name), speller.Hint(), "; the methods are ", names);
}

absl::StatusOr<const Method*> ChooseMethod(const Problem& problem, std::span<const Method> methods,
                                           pb::Scenario& settings) {
  pb::Algorithm& options = *settings.mutable_algorithm();
  NUMSIM_RETURN_IF_ERROR(CheckMethodName(options.method(), methods));
  if (problem.traits().max_min && problem.traits().all_max_min) {
    options.set_tolerance(std::min(options.tolerance(), kMaxMinTolerance));
  }
  if (options.method() == "auto") options.set_method(Automatic(problem, options));
  const Method& method = Named(options.method(), methods);
  if (method.run == nullptr) return BadInput("the method ", method.name, " has no `run`");
  const Request request = Request::Of(problem, settings);
  const std::string refusal = Refusal(method, request);
  if (refusal.empty()) return &method;
  return BadInput(refusal, "; ", Advice(method, request, methods));
}

std::vector<const Method*> Successors(const Problem& problem, const Method& first,
                                      std::span<const Method> methods,
                                      const pb::Algorithm& options) {
  // Whoever asks for these wants to see how one method behaves.
  if (methods.empty() || options.asynchronous() || options.classic()) return {};
  const Slice::Totals all = problem.totals();
  const size_t periods = problem.periods();
  const bool may_factorise =
      !IsLarge(static_cast<double>(all.flows), static_cast<double>(periods)) &&
      all.links * periods <= kMostLinkLanesToFactorise && periods <= kMostPeriodsToFactorise;
  std::vector<const Method*> successors;
  for (const char* name : {"dual", "newton-pcg", "newton-direct"}) {
    const Method& method = Named(name, methods);
    if (&method != &first && (may_factorise || !method.central) &&
        Refusal(method, {problem.traits(), options}).empty()) {
      successors.push_back(&method);
    }
  }
  if (FactorisesCheaply(problem)) {
    std::stable_partition(successors.begin(), successors.end(), std::mem_fn(&Method::central));
  }
  return successors;
}

int64_t RoundsBefore(const Method& successor, const Problem& problem) {
  // About twice the work of a whole solve by `newton-direct`.
  constexpr int64_t kRoundsWorthFactorising = 2000;
  return successor.central && FactorisesCheaply(problem) ? kRoundsWorthFactorising : INT64_MAX;
}

}  // namespace numsim
