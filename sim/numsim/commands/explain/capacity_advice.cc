#include "numsim/commands/explain/capacity_advice.h"

#include <array>
#include <numeric>

#include "absl/strings/str_format.h"
#include "numsim/commands/explain/ranking.h"

namespace numsim::commands {
namespace {

constexpr double kUsualGrowth = 0.1;
constexpr double kFull = 0.99;
constexpr size_t kMostAdvisedLinks = 5;

bool IsFull(const StoredAnswer& answer, uint32_t link) {
  const Problem& problem = answer.scenario.problem;
  const std::vector<double>& delay_weights = answer.audit.delay_weights;
  for (size_t lane = link * problem.periods(); lane < (link + 1) * problem.periods(); ++lane) {
    if (answer.audit.loads[lane] > kFull * problem.capacities()[lane] ||
        (!delay_weights.empty() && delay_weights[lane] > 0)) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::string CapacityAdvice::Obstacle() const {
  if (result_.has_control()) {
    return "the run was under control, and has no one optimum to compare with";
  }
  return result_.status() == pb::Result::CONVERGED ? "" : "the run did not converge";
}

std::string CapacityAdvice::Advise(const StoredAnswer& answer, uint32_t link, size_t most_gainers,
                                   size_t most_losers) {
  const Problem& problem = answer.scenario.problem;
  const Units units(problem);
  if (!trial_) trial_.emplace(answer, result_, methods_);
  const double added =
      added_.value_or(kUsualGrowth * std::ranges::max(problem.capacities().subspan(
                                         link * problem.periods(), problem.periods())));
  const std::string start = Cat("  With ", units.Rate(added), " more, ");
  const absl::StatusOr<std::vector<double>> gains = trial_->Gains(link, added);
  if (!gains.ok()) {
    return Cat(start, "the solve did not converge: ", gains.status().message(), ".\n");
  }
  std::array<Ranking, 2> sides;  // Those that gain, and those that lose.
  std::array<double, 2> sums = {0, 0};
  for (size_t flow = 0; flow < gains->size(); ++flow) {
    const double gain = (*gains)[flow];
    if (gain == 0) continue;
    sides[gain < 0 ? 1 : 0].emplace_back(std::abs(gain), flow);
    sums[gain < 0 ? 1 : 0] += std::abs(gain);
  }
  if (sides[0].empty()) return start + "no flow would gain: limits or other links hold them.\n";
  std::string text =
      Cat(start, Count(std::ssize(sides[0]), "flow"), " would gain ", units.Rate(sums[0]),
          sides[1].empty()
              ? ""
              : Cat(", and ", Count(std::ssize(sides[1]), "other"), " lose ", units.Rate(sums[1])),
          problem.periods() > 1 ? ", on average over the periods:\n" : ":\n");
  for (size_t side = 0; side < 2; ++side) {
    for (const auto& [change, flow] :
         Largest(sides[side], side == 0 ? most_gainers : most_losers)) {
      absl::StrAppendFormat(&text, "    flow:%-32s %s %s\n", Printable(problem.flow_names()[flow]),
                            side == 0 ? "gains" : "loses", units.Rate(change));
    }
  }
  return text;
}

absl::StatusOr<std::string> CapacityAdvice::OnLink(uint32_t link, const StoredAnswer& near,
                                                   uint32_t nearby) {
  constexpr const char* kNoHelp = "  More capacity would help no flow.\n";
  if (!Obstacle().empty()) return "";
  if (!IsFull(near, nearby)) return kNoHelp;
  if (parts_.large() && result_.workers() > 0 && !added_) {
    return "  To see who would gain from more capacity, give --add RATE. That solves the whole "
           "problem again, in one process.\n";
  }
  NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer* answer, parts_.Whole());
  return IsFull(*answer, link) ? Advise(*answer, link, 5, 3) : kNoHelp;
}

absl::StatusOr<std::string> CapacityAdvice::OnDearestLinks() {
  if (const std::string obstacle = Obstacle(); !obstacle.empty()) {
    return BadInput("cannot say where to add capacity: ", obstacle);
  }
  NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer* answer, parts_.Whole());
  const Problem& problem = answer->scenario.problem;
  Ranking links;
  for (uint32_t link = 0; link < problem.links(); ++link) {
    if (!IsFull(*answer, link)) continue;
    const double* prices = &answer->solution.prices[link * problem.periods()];
    links.emplace_back(std::accumulate(prices, prices + problem.periods(), 0.0), link);
  }
  if (links.empty()) return "No link is full, so more capacity would help no flow.\n";
  std::string text = Cat(Count(std::ssize(links), "link"), links.size() == 1 ? " is" : " are",
                         " full. Capacity is worth most on these, each by itself:\n");
  for (const auto& [price, link] : Largest(links, kMostAdvisedLinks)) {
    text += Cat("link:", Printable(problem.link_names()[link]), "\n", Advise(*answer, link, 3, 0));
  }
  return text;
}

}  // namespace numsim::commands
