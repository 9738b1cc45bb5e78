#include "numsim/report/change_data.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "numsim/report/json.h"

namespace numsim::report {
namespace {

constexpr size_t kMostChanges = 6000;
// Two runs of one problem may differ by about this share of a rate.
constexpr double kLeastChange = 0.01;

// By name: a figure in each of the two runs. What one of them lacks counts as 0.
class Comparison {
 public:
  void Set(std::string_view name, size_t run, std::span<const double> lanes, size_t periods) {
    const auto [entry, fresh] = positions_.try_emplace(name, entries_.size());
    if (fresh) entries_.push_back({name, {0, 0}});
    entries_[entry->second].values[run] =
        std::accumulate(lanes.begin(), lanes.end(), 0.0) / static_cast<double>(periods);
  }

  // The largest changes first.
  std::string Data() && {
    const size_t all = entries_.size();
    std::erase_if(entries_, [](const Entry& entry) {
      return entry.change() <= kLeastChange * std::ranges::max(entry.values);
    });
    std::ranges::stable_sort(entries_, std::greater(), &Entry::change);
    const auto row = [&](size_t i) {
      return Object({{"name", JsonString(entries_[i].name)},
                     {"before", Figure(entries_[i].values[0])},
                     {"after", Figure(entries_[i].values[1])}});
    };
    return Object({{"all", Cat(all)},
                   {"changed", Cat(entries_.size())},
                   {"rows", List(std::min(entries_.size(), kMostChanges), row)}});
  }

 private:
  struct Entry {
    double change() const { return std::abs(values[1] - values[0]); }

    std::string_view name;
    std::array<double, 2> values;
  };

  absl::flat_hash_map<std::string_view, size_t> positions_;
  std::vector<Entry> entries_;
};

}  // namespace

std::string ChangeData(const StoredAnswer& before, const StoredAnswer& after) {
  Comparison rates;
  Comparison loads;
  for (size_t run = 0; const StoredAnswer* answer : {&before, &after}) {
    const Problem& problem = answer->scenario.problem;
    const size_t periods = problem.periods();
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      rates.Set(problem.flow_names()[flow], run,
                std::span(answer->solution.rates)
                    .subspan(problem.first_lane(flow), periods * problem.terms(flow).paths),
                periods);
    }
    for (size_t link = 0; link < problem.links(); ++link) {
      loads.Set(problem.link_names()[link], run,
                std::span(answer->audit.loads).subspan(link * periods, periods), periods);
    }
    ++run;
  }
  return Object({{"flows", std::move(rates).Data()}, {"links", std::move(loads).Data()}});
}

}  // namespace numsim::report
