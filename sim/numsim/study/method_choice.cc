#include "numsim/study/method_choice.h"

#include <algorithm>

#include "numsim/base/memory.h"
#include "numsim/methods/methods.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// Below this, Newton steps reach the tolerance in fewer rounds than prices alone.
constexpr double kFinestForDual = 1e-5;

std::string Refusal(const Method& method, const Traits& traits, const pb::Algorithm& options) {
  if (options.asynchronous() && !method.asynchronous) return "algorithm.asynchronous";
  return method.refuses == nullptr ? "" : method.refuses(traits, options);
}

// A GaBP sweep costs three PCG iterations, which it repays only on sparse problems with contracts.
const char* Automatic(const Scenario& scenario, const Traits& traits) {
  const pb::Algorithm& options = scenario.settings.algorithm();
  const Problem& problem = scenario.problem;
  if (options.asynchronous() ||
      (SuitsLogarithmicRule(traits) && options.tolerance() >= kFinestForDual))
    return "dual";
  const bool sparse = problem.links() >= 100 && problem.hops() <= 20 * problem.link_lanes() &&
                      problem.nodes().empty();
  return sparse && traits.contracts && !traits.multipath && !options.classic() ? "newton-gabp"
                                                                               : "newton-pcg";
}

// The reader has already refused what even the leanest method could not hold.
absl::Status CheckMemory(const Scenario& scenario) {
  const pb::Scenario& settings = scenario.settings;
  if (settings.execution().has_listen() || settings.execution().transport() == pb::Execution::MPI)
    return absl::OkStatus();
  const std::string& method = settings.algorithm().method();
  const Problem& problem = scenario.problem;
  const double lane_factor = method.starts_with("newton") ? 2.5 : 1;
  const double more_per_hop = (method == "newton-gabp" ? 32 : 0) +
                              (IsIdeal(settings.network()) ? 0 : 32) +
                              (settings.algorithm().asynchronous() ? 250 : 0);
  const auto hops = static_cast<double>(problem.hops());
  const double bytes = LeanestBytes(lane_factor * static_cast<double>(problem.flow_lanes()),
                                    lane_factor * static_cast<double>(problem.link_lanes()), hops) +
                       more_per_hop * hops;
  if (bytes <= MemoryLimitBytes()) return absl::OkStatus();
  return BadInput("the problem is too large for ", method, " on this machine: it would need about ",
                  ShowBytes(bytes), " of ", ShowBytes(MemoryLimitBytes()),
                  "; use synchronous dual, or workers on more hosts");
}

}  // namespace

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

absl::StatusOr<const Method*> ChooseMethod(Scenario& scenario, std::span<const Method> methods) {
  pb::Algorithm& options = *scenario.settings.mutable_algorithm();
  NUMSIM_RETURN_IF_ERROR(CheckMethodName(options.method(), methods));
  const Traits& traits = scenario.problem.traits();
  if (options.method() == "auto") options.set_method(Automatic(scenario, traits));
  const Method& method = *std::find_if(methods.begin(), methods.end(),
                                       [&](const Method& m) { return m.name == options.method(); });
  const std::string refused = Refusal(method, traits, options);
  if (refused.empty()) {
    NUMSIM_RETURN_IF_ERROR(CheckMemory(scenario));

    return &method;
  }
  const auto other = std::find_if(methods.begin(), methods.end(), [&](const Method& m) {
    return Refusal(m, traits, options).empty();
  });
  return BadInput(method.name, " cannot take ", refused, "; use ",
                  other != methods.end() ? other->name
                  : traits.delay         ? "newton-pcg, without algorithm.asynchronous"
                                         : "dual, without algorithm.classic");
}

}  // namespace numsim
