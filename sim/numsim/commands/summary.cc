#include "numsim/commands/summary.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "numsim/formats/syntax/binder.h"
#include "numsim/formats/syntax/show_quantity.h"

namespace numsim::commands {
namespace {

constexpr int kMostDemands = 5;

std::string ExtremesText(const Extremes& extremes) {
  std::string text = "Fullest links\n";
  for (const Extremes::Link& link : extremes.fullest) {
    absl::StrAppendFormat(&text, "  %-36s %5.1f%% of %s, price %.4g\n", link.name,
                          100 * link.load / link.capacity, extremes.units.Rate(link.capacity),
                          link.price);
  }
  text += "Slowest flows\n";
  for (const Extremes::Flow& flow : extremes.slowest) {
    absl::StrAppendFormat(&text, "  %-36s rate %s\n", flow.name, extremes.units.Rate(flow.rate));
  }
  return text;
}

// Rates are means over the periods.
std::string Service(const Units& units, const pb::Result& r) {
  constexpr int kMostClasses = 12;
  const auto share = [&](double served, double max_rate) {
    return std::isnan(served) ? ""
                              : absl::StrFormat("; %.1f%% of the %s asked for", 100 * served,
                                                units.Rate(max_rate / r.periods()));
  };
  std::string text = r.classes().empty() ? "" : "Served, by class\n";
  for (int i = 0; i < std::min(r.classes_size(), kMostClasses); ++i) {
    const pb::ClassService& of = r.classes(i);
    const std::string priority = Cat("priority ", of.priority());
    absl::StrAppendFormat(&text, "  %-36s %s to %s%s\n",
                          of.name().empty() ? priority
                                            : Cat(Printable(of.name()),
                                                  r.priorities().empty() ? "" : ", " + priority),
                          units.Rate(of.rate() / r.periods()), Count(of.flows(), "flow"),
                          share(of.served(), of.max_rate()));
  }
  if (r.classes_size() > kMostClasses) {
    text += Cat("  and ", r.classes_size() - kMostClasses, " more, in ", kResultFile, "\n");
  }
  if (!r.shortest().empty()) text += "Demands that fall shortest\n";
  for (int i = 0; i < std::min(r.shortest_size(), kMostDemands); ++i) {
    const pb::ShortDemand& demand = r.shortest(i);
    absl::StrAppendFormat(
        &text, "  %-36s %s of %s\n",
        Cat(Printable(demand.flow()), r.periods() > 1 ? Cat(" in period ", demand.period()) : ""),
        units.Rate(demand.rate()), units.Rate(demand.max_rate()));
  }
  return text;
}

std::string Costs(const pb::Result& r) {
  std::string text =
      Cat("  cost      ", Count(r.rounds(), "round"), ", ", Count(r.messages(), "message"), ", ",
          Count(r.coordinator_trips(), "coordinator trip"),
          absl::StrFormat(", %.3g s\n", r.solve_seconds()));
  if (r.newton_steps() > 0) {
    text += Cat("            ", Count(r.newton_steps(), "Newton step"), ", ",
                Count(r.inner_iterations(), "inner iteration"), "\n");
  }
  if (r.simulated_seconds() > 0) {
    absl::StrAppendFormat(
        &text, "  network   %.4g s simulated; %d lost, %d duplicates, %d retransmissions\n",
        r.simulated_seconds(), r.lost_messages(), r.duplicate_messages(), r.retransmissions());
  }
  if (r.workers() > 0) {
    absl::StrAppendFormat(&text, "  workers   %d, with %.0f%% of the messages between them\n",
                          r.workers(), 100 * r.cross_worker_share());
    text += r.whole_because().empty()
                ? "            each held only its own slice of the problem\n"
                : Cat("            the launcher held the whole problem, since ", r.whole_because(),
                      "\n");
  }
  if (r.restarts() > 0) {
    text += Cat("            ", Count(r.restarts(), "restart"), " after a lost worker\n");
  }
  return text;
}

std::string MethodChanges(const pb::Result& r) {
  constexpr int kMostChanges = 3;
  std::string text;
  for (int i = 0; i < std::min(r.method_changes_size(), kMostChanges); ++i) {
    const pb::MethodChange& change = r.method_changes(i);
    text += Cat("            ", change.to(), " took over from ", change.from(), " in round ",
                change.round(), ": ", change.reason(), "\n");
  }
  return text;
}

std::string WhatIsProved(const Traits& traits, const pb::Result& r) {
  // A wider bound says too little to be worth its line.
  constexpr double kUsefulRateError = 0.01;
  if (r.status() == pb::Result::INFEASIBLE || r.status() == pb::Result::FAILED) return "";
  if (r.status() != pb::Result::CONVERGED) {
    return "  proved    that the rates are feasible, but not that they are what was asked for\n";
  }
  if (traits.all_max_min) return "  proved    that the rates are feasible and max-min fair\n";
  if (r.has_control()) {
    return "  proved    that each plan was feasible, and its utility within the gap\n";
  }
  std::string text =
      "  proved    that the rates are feasible, and their total utility within the gap\n";
  const auto add = [&](const std::string& line) { text += Cat("            ", line, "\n"); };
  const char* which = traits.strictly_concave ? "each rate" : "each strictly concave flow's rate";
  if (std::isfinite(r.rate_error())) {
    add(absl::StrFormat("and that %s is within %.2g%% of its optimum", which,
                        100 * r.rate_error()));
  }
  std::vector<std::string> unproved;
  if (r.rate_error() > kUsefulRateError) {
    unproved.push_back(Cat(
        std::isfinite(r.rate_error()) ? "anything closer for single rates" : "the single rates",
        r.rates_settled() ? ", although they have settled" : ", so a small flow may be well off",
        "; algorithm.rate_tolerance would prove them"));
  }
  if (!traits.strictly_concave) {
    unproved.emplace_back("the single rates of linear flows, which may have several optima");
  }
  return unproved.empty()
             ? text
             : Cat(text, "  unproved  ", absl::StrJoin(unproved, "\n            "), "\n");
}

std::string Findings(const pb::Result& r) {
  std::string text;
  if (r.contract_shortfall() > r.tolerance()) {
    absl::StrAppendFormat(&text, "  contracts short by up to %.3g%%\n",
                          100 * r.contract_shortfall());
  }
  if (r.rate_unit() != 1) {
    text += Cat("  unit      utilities and prices are for rates in units of ", Short(r.rate_unit()),
                "\n");
  }
  if (r.refused_flows() > 0) {
    text += Cat("  refused   ", Count(r.refused_flows(), "flow"), ", priced above their worth\n");
  }
  if (r.has_mean_latency()) {
    absl::StrAppendFormat(&text, "  latency   %.4g on average\n", r.mean_latency());
  }
  if (r.has_control()) {
    absl::StrAppendFormat(&text,
                          "  control   mean utility %.6g against %.6g with prescience, over %s; "
                          "mean shortfall %.4g\n",
                          r.control().utility(), r.control().prescient_utility(),
                          Count(r.control().draws(), "draw"), r.control().shortfall());
  }
  for (const pb::EventOutcome& event : r.events()) {
    absl::StrAppendFormat(
        &text, "  event     at %g s, %s: %s, %s%s\n", event.at(), Printable(event.description()),
        std::isnan(event.seconds_to_settle())
            ? "not settled"
            : absl::StrFormat("settled in %.3g s", event.seconds_to_settle()),
        std::isnan(event.seconds_to_converge())
            ? "not converged again"
            : absl::StrFormat("converged again in %.3g s", event.seconds_to_converge()),
        std::isnan(event.worst_overload())
            ? ""
            : absl::StrFormat(", worst overload %.1f%%", 100 * event.worst_overload()));
  }
  return text;
}

}  // namespace

ProgressLine::ProgressLine(bool quiet) : quiet_(quiet), terminal_(isatty(STDERR_FILENO) != 0) {}

bool ProgressLine::Due() const {
  return !quiet_ && (!shown_ || since_shown_.seconds() >= (terminal_ ? 0.1 : 2));
}

void ProgressLine::Show(const Progress& now) {
  if (!Due()) return;
  Show(absl::StrFormat("round %d: gap %.2e, %s", now.rounds, Gap(now.sums),
                       Count(now.counts.messages(), "message")));
}

void ProgressLine::Show(const std::string& line) {
  const std::lock_guard lock(mutex_);
  if (!Due()) return;
  shown_ = true;
  since_shown_ = {};
  std::fprintf(stderr, terminal_ ? "\r%s\033[K" : "%s\n", line.c_str());
}

void ProgressLine::Clear() {
  const std::lock_guard lock(mutex_);
  if (shown_ && terminal_) std::fputs("\r\033[K", stderr);
}

std::string Headline(const pb::Result& result) {
  return Cat(NameOf(*pb::Result::Status_descriptor()->FindValueByNumber(result.status())), ": ",
             result.reason(),
             result.conflict().empty()
                 ? ""
                 : Cat(". In conflict: ", absl::StrJoin(result.conflict(), ", ")));
}

std::string FailureRanking(const SweepRecord& sweep) {
  constexpr size_t kMostFailures = 10;
  std::string text = sweep.failures.empty() ? "" : "Failures, by traffic lost\n";
  for (const Failure& failure :
       std::span(sweep.failures).first(std::min(sweep.failures.size(), kMostFailures))) {
    const pb::Result& r = sweep.results[failure.point];
    const double lost = failure.lost_rate;
    absl::StrAppendFormat(&text, "  %-36s %s  ", Printable(failure.name), RunName(failure.point));
    if (r.status() == pb::Result::CONVERGED && std::isfinite(lost)) {
      absl::StrAppendFormat(
          &text, "%s %s (%.1f%%)%s\n", lost < 0 ? "gains" : "loses",
          sweep.units.Rate(std::abs(lost) / r.periods()),
          100 * std::abs(lost) / (r.total_rate() + lost),
          std::isfinite(r.served()) ? absl::StrFormat("; %.1f%% is served", 100 * r.served()) : "");
    } else {
      text += Cat(NameOf(*pb::Result::Status_descriptor()->FindValueByNumber(r.status())), "\n");
    }
  }
  return text;
}

std::string Summary(const Problem& problem, const RunRecord& run, bool automatic) {
  const pb::Result& r = run.result;
  std::string text =
      Cat(Headline(r), "\n  problem   ", Count(r.flows(), "flow"), ", ", Count(r.links(), "link"),
          r.periods() > 1 ? Cat(", ", Count(r.periods(), "period")) : "",
          r.hubs() > 0 ? Cat(", ", Count(r.hubs(), "hub")) : "", "\n  method    ", r.method(),
          r.rule().empty() || !r.priorities().empty() ? "" : Cat(" (", r.rule(), ")"),
          r.priorities().empty()
              ? ""
              : Cat(", for the first of ", problem.priorities().size(), " priorities"),
          automatic ? ", chosen by auto\n" : "\n");
  text += MethodChanges(r);
  if (run.solution) {
    absl::StrAppendFormat(
        &text, "  gap       %.2e, for a tolerance of %g\n%s  utility   %.8g%s\n", r.gap(),
        r.tolerance(), WhatIsProved(problem.traits(), r), r.utility(),
        problem.traits().max_min && !problem.prioritised() ? ", the least rate / weight" : "");
  }
  const Units& units = run.extremes.units;
  if (std::isfinite(r.served())) {
    absl::StrAppendFormat(&text, "  served    %.1f%% of the demand; %s in all%s\n",
                          100 * r.served(), units.Rate(r.total_rate() / r.periods()),
                          r.periods() > 1 ? ", on average" : "");
  }
  text += Costs(r) + Findings(r);
  if (run.solution && r.status() != pb::Result::INFEASIBLE && r.status() != pb::Result::FAILED) {
    text += Service(units, r) + ExtremesText(run.extremes);
  }
  for (const std::string& warning : r.warnings()) text += Cat("warning: ", warning, "\n");
  return Cat(text, "Files: ", Printable(run.folder.string()),
             run.page.empty() ? "" : Cat(" (open ", run.page, ")"), "\n");
}

}  // namespace numsim::commands
