#include "numsim/study/answer/describe_service.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

constexpr size_t kMostShortDemands = 10;
// A method that only approaches a limit stops about this share below it.
constexpr double kServedInFull = 0.99;

struct Service {
  void Add(double rate, double max_rate) {
    total += rate;
    if (max_rate == kInfinity) return;
    wanted += max_rate;
    sent += rate;
  }
  double share() const { return wanted > 0 ? sent / wanted : kNan; }

  int64_t flows = 0;
  double total = 0;
  // Where there is a limit.
  double wanted = 0;
  double sent = 0;
};

// Of the whole problem, in order.
std::vector<TrafficClass> AllClasses(const Problem& problem) {
  Shortlist own(SIZE_MAX);
  for (const TrafficClass& of : problem.traffic_classes()) {
    own.Add({{static_cast<double>(of.priority)}, of.name});
  }
  std::vector<TrafficClass> classes;
  for (const Shortlist::Entry& of : own.Merged(problem.slice())) {
    classes.push_back({static_cast<int>(of.key[0]), of.name});
  }
  std::ranges::sort(classes);
  classes.erase(std::unique(classes.begin(), classes.end()), classes.end());
  return classes;
}

void DescribeClasses(std::span<const TrafficClass> classes, std::span<const Service> services,
                     pb::Result& result) {
  if (classes.size() == 1 && classes[0].name.empty()) return;
  for (size_t i = 0; i < classes.size(); ++i) {
    pb::ClassService& out = *result.add_classes();
    out.set_priority(classes[i].priority);
    out.set_name(classes[i].name);
    out.set_flows(services[i].flows);
    out.set_max_rate(services[i].wanted);
    out.set_rate(services[i].total);
    out.set_served(services[i].share());
  }
}

}  // namespace

void DescribeService(const Problem& problem, const std::optional<Solution>& solution,
                     pb::Result& result) {
  result.set_served(kNan);
  if (!solution) return;
  const std::vector<TrafficClass> classes = AllClasses(problem);
  std::vector<size_t> places;  // By the problem's own number of a class.
  for (const TrafficClass& of : problem.traffic_classes()) {
    places.push_back(std::ranges::lower_bound(classes, of) - classes.begin());
  }
  std::vector<Service> services(classes.size() + 1);  // By class, and then of all.
  Shortlist shortest(kMostShortDemands);
  problem.slice().InTurn(std::span(services), [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      const FlowTerms& terms = problem.terms(flow);
      Service& own = services[places[problem.class_number(flow)]];
      ++own.flows;
      for (size_t period = 0; period < problem.periods(); ++period) {
        const double* paths = &solution->rates[problem.first_lane(flow) + period * terms.paths];
        const double rate = std::accumulate(paths, paths + terms.paths, 0.0);
        const double max_rate = terms.max_rate[period];
        services.back().Add(rate, max_rate);
        own.Add(rate, max_rate);
        if (max_rate == kInfinity || rate >= kServedInFull * max_rate ||
            !shortest.Wants({rate - max_rate})) {
          continue;
        }
        shortest.Add({{rate - max_rate},
                      std::string(problem.flow_names()[flow]),
                      {static_cast<double>(period + 1),
                       static_cast<double>(problem.traffic_class(flow).priority), max_rate, rate}});
      }
    }
  });
  result.set_served(services.back().share());
  DescribeClasses(classes, services, result);
  for (const Shortlist::Entry& demand : shortest.Merged(problem.slice())) {
    const auto [period, priority, max_rate, rate] = demand.figures;
    pb::ShortDemand& out = *result.add_shortest();
    out.set_flow(demand.name);
    out.set_period(static_cast<int>(period));
    out.set_priority(static_cast<int>(priority));
    out.set_max_rate(max_rate);
    out.set_rate(rate);
  }
}

}  // namespace numsim
