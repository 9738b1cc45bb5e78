#include "numsim/report/answer_data.h"

#include <algorithm>
#include <numeric>

#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/report/json.h"

namespace numsim::report {
namespace {

// Rows times periods, in each table.
constexpr size_t kMostCells = 6000;
constexpr size_t kMostListedLinks = 24;

constexpr size_t kQuantiles = 200;

// All positions in order, or if there are too many those with the least and the greatest keys.
std::vector<size_t> Extremes(const std::vector<double>& keys, size_t most, bool both_ends) {
  std::vector<size_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() <= most) return order;
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return keys[a] < keys[b]; });
  const auto kept = static_cast<ptrdiff_t>(both_ends ? most / 2 : most);
  order.erase(order.begin() + kept, both_ends ? order.end() - kept : order.end());
  return order;
}

std::string Quantiles(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  const size_t count = std::min(values.size(), kQuantiles + 1);
  return List(count, [&](size_t i) {
    return Figure(values[i * (values.size() - 1) / std::max<size_t>(count - 1, 1)]);
  });
}

class Tables {
 public:
  explicit Tables(const StoredAnswer& answer)
      : problem_(answer.scenario.problem),
        solution_(answer.solution),
        audit_(answer.audit),
        periods_(problem_.periods()),
        solved_(answer.solved) {}

  std::string Data() const {
    std::vector<double> rates;
    std::vector<double> flow_totals(problem_.flows());
    for (size_t i = 0; i < problem_.flows() * periods_; ++i) {
      const FlowFigures figures =
          FiguresOf(problem_, solution_, audit_, i / periods_, i % periods_);
      if (figures.open) rates.push_back(figures.rate);
      flow_totals[i / periods_] += figures.rate;
    }
    std::vector<double> fullness;
    std::vector<double> link_worths(problem_.links());
    for (size_t lane = 0; lane < problem_.link_lanes(); ++lane) {
      const double capacity = problem_.capacities()[lane];
      if (capacity > 0) fullness.push_back(audit_.loads[lane] / capacity);
      link_worths[lane / periods_] -= solution_.prices[lane] * capacity;
    }
    const size_t most = std::max<size_t>(2, kMostCells / periods_);
    const std::vector<size_t> flows =
        Extremes(flow_totals, problem_.flows() > most ? most / 3 + 2 : most, true);
    const std::vector<size_t> links = Extremes(link_worths, most, false);
    const size_t nodes = links.size() == problem_.links() ? problem_.nodes().size() : 0;
    return Object({{"periods", Cat(periods_)},
                   {"solved", solved_ ? "true" : "false"},
                   {"bits", Units(problem_).bits() ? "true" : "false"},
                   {"volumes", problem_.period_seconds() > 0 ? "true" : "false"},
                   {"nodes", List(nodes, [&](size_t i) { return NodeData(problem_.nodes()[i]); })},
                   {"links", List(links.size(), [&](size_t i) { return LinkData(links[i]); })},
                   {"flows", List(flows.size(), [&](size_t i) { return FlowData(flows[i]); })},
                   {"rateQuantiles", Quantiles(std::move(rates))},
                   {"loadQuantiles", Quantiles(std::move(fullness))}});
  }

 private:
  static std::string NodeData(const Node& node) {
    return Object({{"name", JsonString(node.name)},
                   {"latitude", Figure(node.latitude)},
                   {"longitude", Figure(node.longitude)}});
  }

  std::string LinkData(size_t link) const {
    const auto own = [&](std::span<const double> values) {
      return Figures(values.subspan(link * periods_, periods_));
    };
    return Object({{"name", JsonString(problem_.link_names()[link])},
                   {"from", Cat(problem_.place(link).from)},
                   {"to", Cat(problem_.place(link).to)},
                   {"capacity", own(problem_.capacities())},
                   {"load", own(audit_.loads)},
                   {"price", own(solution_.prices)}});
  }

  std::string FlowData(size_t flow) const {
    const FlowTerms& terms = problem_.terms(flow);
    std::vector<uint32_t> links;
    problem_.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      for (const uint32_t link : problem_.route(lane)) {
        if (links.size() < kMostListedLinks &&
            std::find(links.begin(), links.end(), link) == links.end()) {
          links.push_back(link);
        }
      }
    });
    const auto by_period = [&](double FlowFigures::*figure) {
      return List(periods_, [&](size_t t) {
        return Figure(FiguresOf(problem_, solution_, audit_, flow, t).*figure);
      });
    };
    const auto contract_data = [&](size_t k) {
      const Contract& contract = terms.contracts()[k];
      return Object({{"first", Cat(contract.first + 1)},
                     {"last", Cat(contract.end())},
                     {"amount", Figure(contract.amount)},
                     {"delivered", Figure(Delivered(problem_, solution_, flow, contract))},
                     {"subsidy", Figure(solution_.subsidies[problem_.first_contract(flow) + k])}});
    };
    return Object(
        {{"name", JsonString(problem_.flow_names()[flow])},
         {"rate", by_period(&FlowFigures::rate)},
         {"price", by_period(&FlowFigures::price)},
         {"priority", Cat(problem_.traffic_class(flow).priority)},
         {"links", List(links.size(),
                        [&](size_t i) { return JsonString(problem_.link_names()[links[i]]); })},
         {"contracts", List(terms.contracts().size(), contract_data)}});
  }

  const Problem& problem_;
  const Solution& solution_;
  const Audit& audit_;
  size_t periods_;
  bool solved_;
};

}  // namespace

std::string AnswerData(const StoredAnswer& answer) { return Tables(answer).Data(); }

}  // namespace numsim::report
