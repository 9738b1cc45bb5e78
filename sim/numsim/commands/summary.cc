#include "numsim/commands/summary.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "numsim/formats/syntax/binder.h"

namespace numsim::commands {
namespace {

constexpr size_t kExtremes = 5;

// The positions of the few least keys that it is offered.
class Least {
 public:
  using Key = std::pair<double, double>;

  void Offer(const Key& key, size_t position) {
    if (std::isnan(key.first) || (kept_.size() == kExtremes && !(key < kept_.rbegin()->first))) {
      return;
    }
    kept_.emplace(key, position);
    if (kept_.size() > kExtremes) kept_.erase(std::prev(kept_.end()));
  }
  const std::set<std::pair<Key, size_t>>& kept() const { return kept_; }

 private:
  std::set<std::pair<Key, size_t>> kept_;
};

std::string Label(const Names& names, size_t lane, size_t periods) {
  return Cat(Printable(names[lane / periods]),
             periods > 1 ? Cat(" in period ", lane % periods + 1) : "");
}

std::string Extremes(const Problem& problem, const RunRecord& run) {
  const size_t periods = problem.periods();
  Least fullest;
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    // Of the links that are full, the dearest come first.
    fullest.Offer({-std::round(100 * run.audit.loads[lane] / problem.capacities()[lane]),
                   -run.solution->prices[lane]},
                  lane);
  }
  Least slowest;
  for (size_t i = 0; i < problem.flows() * periods; ++i) {
    if (problem.terms(i / periods).max_rate[i % periods] == 0) continue;
    slowest.Offer({FiguresOf(problem, *run.solution, run.audit, i / periods, i % periods).rate, 0},
                  i);
  }
  std::string text = "Fullest links\n";
  for (const auto& [key, lane] : fullest.kept()) {
    absl::StrAppendFormat(&text, "  %-36s %5.1f%% of %s, price %.4g\n",
                          Label(problem.link_names(), lane, periods),
                          100 * run.audit.loads[lane] / problem.capacities()[lane],
                          Short(problem.capacities()[lane]), run.solution->prices[lane]);
  }
  text += "Slowest flows\n";
  for (const auto& [key, i] : slowest.kept()) {
    absl::StrAppendFormat(&text, "  %-36s rate %s\n", Label(problem.flow_names(), i, periods),
                          Short(key.first));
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
  }
  return text;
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
        &text, "  event     at %g s, %s: %s%s\n", event.at(), Printable(event.description()),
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

std::string Short(double value) {
  const char* prefixes = "kMGTP";
  int prefix = -1;
  if (std::abs(value) >= 1e4 && std::abs(value) < 1e18) {
    for (; std::abs(value) >= 999.95 && prefix < 4; ++prefix) value /= 1000;
  }
  return absl::StrFormat("%.4g%s", value, prefix < 0 ? "" : std::string(1, prefixes[prefix]));
}

std::string Headline(const pb::Result& result) {
  return Cat(NameOf(*pb::Result::Status_descriptor()->FindValueByNumber(result.status())), ": ",
             result.reason(),
             result.conflict().empty()
                 ? ""
                 : Cat(". In conflict: ", absl::StrJoin(result.conflict(), ", ")));
}

std::string Summary(const Problem& problem, const RunRecord& run, bool automatic) {
  const pb::Result& r = run.result;
  std::string text = Cat(
      Headline(r), "\n  problem   ", Count(r.flows(), "flow"), ", ", Count(r.links(), "link"),
      r.periods() > 1 ? Cat(", ", Count(r.periods(), "period")) : "",
      r.hubs() > 0 ? Cat(", ", Count(r.hubs(), "hub")) : "", "\n  method    ", r.method(),
      r.rule().empty() ? "" : Cat(" (", r.rule(), ")"), automatic ? ", chosen by auto\n" : "\n");
  if (run.solution) {
    absl::StrAppendFormat(
        &text, "  gap       %.2e, for a tolerance of %g%s\n  utility   %.8g\n", r.gap(),
        r.tolerance(),
        r.has_control() ? "" : absl::StrFormat("; the worst flow's is %.2e", r.flow_gap()),
        r.utility());
  }
  text += Costs(r) + Findings(r);
  if (run.solution && r.status() != pb::Result::INFEASIBLE && r.status() != pb::Result::FAILED) {
    text += Extremes(problem, run);
  }
  for (const std::string& warning : r.warnings()) text += Cat("warning: ", warning, "\n");
  return Cat(text, "Files: ", Printable(run.folder.string()),
             run.page.empty() ? "" : Cat(" (open ", run.page, ")"), "\n");
}

}  // namespace numsim::commands
