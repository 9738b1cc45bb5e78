#include "numsim/study/run/describe_service.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>
#include <vector>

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

void DescribeClasses(std::span<const TrafficClass> classes, std::span<const Service> services,
                     pb::Result& result) {
  if (classes.size() == 1 && classes[0].name.empty()) return;
  std::vector<size_t> order(classes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](size_t a, size_t b) { return classes[a] < classes[b]; });
  for (const size_t i : order) {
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
  Service all;
  std::vector<Service> by_class(problem.traffic_classes().size());
  std::set<std::tuple<double, size_t, size_t, double>>
      shortest;  // Rate - limit, flow, period, rate.
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const FlowTerms& terms = problem.terms(flow);
    Service& own = by_class[problem.class_number(flow)];
    ++own.flows;
    for (size_t period = 0; period < problem.periods(); ++period) {
      const double* paths = &solution->rates[problem.first_lane(flow) + period * terms.paths];
      const double rate = std::accumulate(paths, paths + terms.paths, 0.0);
      const double max_rate = terms.max_rate[period];
      all.Add(rate, max_rate);
      own.Add(rate, max_rate);
      if (max_rate == kInfinity || rate >= kServedInFull * max_rate ||
          (shortest.size() == kMostShortDemands &&
           rate - max_rate >= std::get<0>(*shortest.rbegin()))) {
        continue;
      }
      shortest.emplace(rate - max_rate, flow, period, rate);
      if (shortest.size() > kMostShortDemands) shortest.erase(std::prev(shortest.end()));
    }
  }
  result.set_served(all.share());
  DescribeClasses(problem.traffic_classes(), by_class, result);
  for (const auto& [excess, flow, period, rate] : shortest) {
    pb::ShortDemand& out = *result.add_shortest();
    out.set_flow(std::string(problem.flow_names()[flow]));
    out.set_period(static_cast<int>(period + 1));
    out.set_priority(problem.traffic_class(flow).priority);
    out.set_max_rate(problem.terms(flow).max_rate[period]);
    out.set_rate(rate);
  }
}

}  // namespace numsim
