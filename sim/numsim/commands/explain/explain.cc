#include "numsim/commands/explain/explain.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "numsim/commands/explain/neighbourhood.h"
#include "numsim/commands/explain/ranking.h"
#include "numsim/model/max_min.h"
#include "numsim/model/priorities.h"
#include "numsim/model/rate_unit.h"

namespace numsim::commands {
namespace {

constexpr size_t kListed = 5;
// Within this share of a bound, a rate counts as held by it.
constexpr double kNear = 0.01;
// Within this share, a marginal utility counts as equal to its price.
constexpr double kMeets = 0.05;

class Explainer {
 public:
  // The problem may be one priority's part of the neighbourhood's.
  Explainer(const ProblemParts& run, const Neighbourhood& near, const Problem& problem,
            const Solution& solution, const Audit& audit)
      : whole_(near.answer.scenario.problem),
        users_(near.users),
        problem_(problem),
        solution_(solution),
        audit_(audit),
        units_(run.units()),
        controlled_(run.settings().has_control()) {}

  std::string Take() { return std::move(text_); }

  void ExplainFlow(size_t flow) {
    for (size_t period = 0; period < problem_.periods(); ++period) {
      const FlowFigures figures = FiguresOf(problem_, solution_, audit_, flow, period);
      absl::StrAppendFormat(&text_, "flow:%s has rate %s%s.\n",
                            Printable(problem_.flow_names()[flow]), units_.Rate(figures.rate),
                            When(period));
      text_ += Cat("  ", Reason(flow, period, figures), "\n");
      if (!figures.open || problem_.traits().max_min) continue;
      const size_t paths = problem_.terms(flow).paths;
      for (size_t path = 0; path < paths; ++path) {
        ExplainPath(problem_.first_lane(flow) + period * paths + path, period,
                    paths > 1 ? path + 1 : 0);
      }
      ExplainRivals(flow, period);
    }
    ExplainContracts(flow);
  }

  void ExplainLink(uint32_t link) {
    for (size_t period = 0; period < problem_.periods(); ++period) {
      const size_t lane = link * problem_.periods() + period;
      const double capacity = problem_.capacities()[lane];
      const double load = audit_.loads[lane];
      const double price = solution_.prices[lane];
      absl::StrAppendFormat(&text_, "link:%s has price %.4g%s.\n",
                            Printable(problem_.link_names()[link]), price, When(period));
      if (capacity == 0) {
        text_ += "  It is down.\n";
        continue;
      }
      const LinkUsers::Found users = users_.Find({{{link, 1.0}}, period}, kListed);
      absl::StrAppendFormat(&text_, "  Its load is %s of a capacity of %s (%.1f%%), from %s.\n",
                            units_.Rate(load), units_.Rate(capacity), 100 * load / capacity,
                            Count(users.count, "flow"));
      if (problem_.traits().max_min && price > 0 && !problem_.prioritised()) {
        text_ += Cat("  It is full, and no flow on it gets more than ", Short(1 / price),
                     " times its weight.\n");
      }
      for (size_t rank = 0; rank < audit_.priorities.size(); ++rank) {
        const Audit& own = audit_.priorities[rank];
        if (own.loads[lane] == 0) continue;
        absl::StrAppendFormat(
            &text_, "  Priority %d takes %s of the %s that it finds, at a price of %.4g.\n",
            problem_.priorities()[rank], units_.Rate(own.loads[lane]),
            units_.Rate(own.capacities[lane]),
            solution_.priority_prices[rank * problem_.link_lanes() + lane]);
      }
      if (users.count > 0) text_ += "  Its largest users:\n";
      for (const LinkUsers::User& user : users.largest) {
        absl::StrAppendFormat(&text_, "    flow:%-32s %s (%.1f%% of the load)\n",
                              Printable(user.name), units_.Rate(user.use), 100 * user.use / load);
      }
    }
  }

 private:
  std::string When(size_t period) const {
    return problem_.periods() > 1 ? Cat(" in period ", period + 1) : "";
  }
  double PriceOf(uint32_t link, size_t period) const {
    return solution_.prices[link * problem_.periods() + period];
  }

  std::string Reason(size_t flow, size_t period, const FlowFigures& figures) const {
    const FlowTerms& terms = problem_.terms(flow);
    // Prices and marginal utilities are for rates in the problem's unit.
    const FlowTerms in_unit = InUnit(terms, problem_.rate_unit());
    const Utility utility = in_unit.utility(period);
    const double rate = figures.rate / problem_.rate_unit().size;
    const double price = figures.price - figures.subsidy;
    const std::string pays = Cat(absl::StrFormat("the price of %.4g", figures.price),
                                 figures.subsidy > 1e-3 * figures.price
                                     ? absl::StrFormat(", less a subsidy of %.4g", figures.subsidy)
                                     : "");
    if (terms.max_rate[period] == 0) return "It does not send in this period.";
    if (!figures.open) return Obstacle(flow, period);
    if (terms.max_min()) return MaxMinReason(flow, period, figures.rate);
    if (figures.rate == 0 && utility.part(0).kind == Curve::kFair) {
      return "It was not sending when the run ended.";
    }
    if (figures.rate >= (1 - kNear) * terms.max_rate[period]) {
      return absl::StrFormat("Its max_rate of %s binds: it would pay %.4g for more, against %s.",
                             units_.Rate(terms.max_rate[period]), utility.Marginal(rate), pays);
    }
    if (utility.Marginal(0) * (1 + kNear) < price) {
      return absl::StrFormat("It is refused: a first unit is worth %.4g to it, which is below %s.",
                             utility.Marginal(0), pays);
    }
    if (rate >= (1 - kNear) * utility.Demand(0) && figures.subsidy <= figures.price) {
      return "It has all that it wants: more would add nothing to its utility.";
    }
    if (utility.size() > 1) {
      return Cat("It takes the segments of its utility that are worth at least ", pays, ".");
    }
    const double marginal = utility.Marginal(rate);
    if (std::abs(marginal - price) <= kMeets * std::max(std::abs(marginal), figures.price)) {
      return absl::StrFormat("At that rate its marginal utility, %.4g, meets %s.", marginal, pays);
    }
    return absl::StrFormat(
        "At that rate its marginal utility is %.4g, against %s. %s", marginal, pays,
        controlled_ ? "Under control, a subsidy is shown as it was when its contract began."
                    : "A lower algorithm.flow_tolerance would bring the two closer.");
  }

  // For a flow with no path to send on.
  std::string Obstacle(size_t flow, size_t period) const {
    for (const uint32_t link :
         problem_.route(problem_.first_lane(flow) + period * problem_.terms(flow).paths)) {
      if (problem_.capacity(link, period) > 0 || whole_.capacity(link, period) == 0) continue;
      return Cat("Earlier priorities fill link:", Printable(problem_.link_names()[link]),
                 ", and leave it no path.");
    }
    return "A link that is down leaves it without a path.";
  }

  std::string MaxMinReason(size_t flow, size_t period, double rate) const {
    const FlowTerms& terms = problem_.terms(flow);
    if (rate * (1 + kMaxMinTolerance) >= terms.max_rate[period]) {
      return Cat("Its max_rate of ", units_.Rate(terms.max_rate[period]), " binds.");
    }
    const uint32_t link =
        BottleneckOf(problem_, audit_, problem_.first_lane(flow) + period, period);
    const std::string name = Printable(problem_.link_names()[link]);
    const double level = rate / terms.weight[period];
    if (level * (1 + kMaxMinTolerance) <
        audit_.bottleneck_levels[link * problem_.periods() + period]) {
      return Cat("It has no bottleneck yet; link:", name, " comes nearest.");
    }
    const LinkUsers::Query on_link = {{{link, 1.0}}, period, problem_.traffic_class(flow).priority};
    return Cat("Its bottleneck is link:", name, ": that is full, with ",
               Count(users_.Find(on_link, 1).count, "flow"),
               ", and none has a greater rate / weight than its ", Short(level), ".");
  }

  // `number` is 0 for a flow's only path.
  void ExplainPath(size_t lane, size_t period, size_t number) {
    const double total = audit_.route_prices[lane];
    text_ += number == 0 ? "  The links that make up its price:\n"
                         : absl::StrFormat("  Path %d carries %s, at a price of %.4g:\n", number,
                                           units_.Rate(solution_.rates[lane]), total);
    Ranking links;
    for (const uint32_t link : problem_.route(lane)) {
      links.emplace_back(PriceOf(link, period), link);
    }
    for (const auto& [price, link] : Largest(links, 4 * kListed)) {
      const double capacity = problem_.capacity(link, period);
      absl::StrAppendFormat(
          &text_, "    link:%-32s %-10.4g %5.1f%% of it; %s\n",
          Printable(problem_.link_names()[link]), price, total > 0 ? 100 * price / total : 0,
          capacity == 0
              ? whole_.capacity(link, period) == 0 ? "down" : "filled by earlier priorities"
              : absl::StrFormat("%.1f%% full",
                                100 * audit_.loads[link * problem_.periods() + period] / capacity));
    }
    if (links.size() > 4 * kListed) {
      text_ += Cat("    and ", links.size() - 4 * kListed, " cheaper ones\n");
    }
  }

  // A rival counts by its share of each link, weighted by that link's share of the flow's price.
  void ExplainRivals(size_t flow, size_t period) {
    LinkUsers::Query query = {
        {}, period, problem_.traffic_class(flow).priority, problem_.flow_names()[flow]};
    problem_.ForEachLane(flow, [&](size_t lane, size_t its_period) {
      for (const uint32_t link : problem_.route(lane)) {
        const double capacity = problem_.capacity(link, period);
        if (its_period == period && capacity > 0 &&
            PriceOf(link, period) > kNear * audit_.route_prices[lane]) {
          query.links[link] = PriceOf(link, period) / capacity;
        }
      }
    });
    const LinkUsers::Found rivals = users_.Find(query, kListed);
    if (rivals.count > 0) text_ += "  Its main competitors, on its dearest links:\n";
    for (const LinkUsers::User& rival : rivals.largest) {
      absl::StrAppendFormat(&text_, "    flow:%-32s rate %s\n", Printable(rival.name),
                            units_.Rate(rival.rate));
    }
  }

  void ExplainContracts(size_t flow) {
    const FlowTerms& terms = problem_.terms(flow);
    for (size_t k = 0; k < terms.contracts().size(); ++k) {
      const Contract& contract = terms.contracts()[k];
      const double delivered = Delivered(problem_, solution_, flow, contract);
      const char* state = delivered < (1 - kNear) * contract.amount   ? "falls short"
                          : delivered < (1 + kNear) * contract.amount ? "binds"
                                                                      : "is met with room to spare";
      absl::StrAppendFormat(&text_,
                            "Its contract %d, for %s in periods %d to %d, %s: %s is delivered, "
                            "with a subsidy of %.4g.\n",
                            k + 1, units_.Amount(contract.amount), contract.first + 1,
                            contract.end(), state, units_.Amount(delivered),
                            solution_.subsidies[problem_.first_contract(flow) + k]);
    }
  }

  const Problem& whole_;
  const LinkUsers& users_;
  const Problem& problem_;
  const Solution& solution_;
  const Audit& audit_;
  Units units_;
  bool controlled_;
  std::string text_;
};

std::string ExplainFlowOf(const ProblemParts& run, const Neighbourhood& near, size_t flow) {
  const StoredAnswer& answer = near.answer;
  const Problem& problem = answer.scenario.problem;
  if (!problem.prioritised()) {
    Explainer explainer(run, near, problem, answer.solution, answer.audit);
    explainer.ExplainFlow(flow);
    return explainer.Take();
  }
  const PriorityParts parts(problem);
  const size_t rank = parts.RankOf(flow);
  const Audit& audit = answer.audit.priorities[rank];
  const Problem part = parts.ProblemOf(rank, audit.capacities);
  const Solution solution = parts.PartOf(answer.solution, rank);
  Explainer explainer(run, near, part, solution, audit);
  explainer.ExplainFlow(std::ranges::lower_bound(parts.flows(rank), flow) -
                        parts.flows(rank).begin());
  return Cat(explainer.Take(), "It has priority ", problem.priorities()[rank],
             rank == 0 ? ", and is served first.\n"
                       : ", and shares what earlier priorities leave of each link.\n");
}

}  // namespace

absl::StatusOr<std::string> Explain(ProblemParts& parts, const std::string& agent,
                                    CapacityAdvice& advice) {
  NUMSIM_ASSIGN_OR_RETURN(const ChosenAgents named, ChooseAgents(parts, agent));
  NUMSIM_ASSIGN_OR_RETURN(const Neighbourhood near, ReadNeighbourhood(parts, named));
  const StoredAnswer& answer = near.answer;
  std::string text;
  for (size_t flow = 0; flow < named.flows.flows(); ++flow) {
    text += ExplainFlowOf(parts, near, flow);
  }
  for (uint32_t link = 0; link < named.links.size(); ++link) {
    Explainer explainer(parts, near, answer.scenario.problem, answer.solution, answer.audit);
    explainer.ExplainLink(link);
    NUMSIM_ASSIGN_OR_RETURN(const std::string more, advice.OnLink(named.links[link], answer, link));
    text += explainer.Take() + more;
  }
  return text;
}

}  // namespace numsim::commands
