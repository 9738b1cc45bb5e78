#include "numsim/commands/explain/neighbourhood.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "numsim/agent/detail/names.h"
#include "numsim/formats/results/solution_tables.h"

namespace numsim::commands {
namespace {

// The tables are read once for the users that have this many lanes.
constexpr size_t kUserLanesAtOnce = 1 << 16;

class NeighbourhoodReader {
 public:
  NeighbourhoodReader(ProblemParts& parts, const ChosenAgents& named)
      : parts_(parts), named_(named), result_(*parts.run().result()) {}

  absl::StatusOr<Neighbourhood> Read() && {
    AddNamed();
    Neighbourhood near = {StoredAnswer(), LinkUsers(shown_links_, periods_, problem_.priorities())};
    NUMSIM_RETURN_IF_ERROR(ReadNamesAndUsers(near.users));
    std::vector<double> capacities(problem_.link_lanes());
    NUMSIM_ASSIGN_OR_RETURN(near.answer.solution, ReadTables(problem_, &capacities));
    for (size_t lane = 0; lane < capacities.size(); ++lane) {
      problem_.set_capacity(lane / periods_, lane % periods_, capacities[lane]);
    }
    if (result_.has_rate_unit() && result_.rate_unit() != 1) {
      problem_.set_rate_unit({result_.rate_unit(), named_.largest_alpha});
    }
    if (result_.status() == pb::Result::CONVERGED) SwitchOffThoseThatLeft();
    near.answer.audit = AuditSolution(problem_, near.answer.solution);
    near.users.Complete(problem_, near.answer.audit);
    near.answer.scenario.problem = std::move(problem_);
    return near;
  }

 private:
  void AddNamed() {
    const auto add_link = [&](uint32_t link) {
      return std::optional(numbers_.try_emplace(link, numbers_.size()).first->second);
    };
    for (const uint32_t link : named_.links) add_link(link);
    for (size_t flow = 0; flow < named_.flows.flows(); ++flow) {
      CopyFlow(named_.flows, flow, problem_, add_link);
    }
    shown_links_ = numbers_.size();
    const Problem& others = named_.first_of_each_priority;
    for (size_t flow = 0; flow < others.flows(); ++flow) {
      if (std::ranges::count(problem_.priorities(), others.traffic_class(flow).priority) == 0) {
        CopyFlow(others, flow, problem_, add_link);
      }
    }
  }

  absl::Status ReadNamesAndUsers(LinkUsers& users) {
    const auto shown = [&](uint32_t link) {
      const auto found = numbers_.find(link);
      return found != numbers_.end() && found->second < shown_links_ ? std::optional(found->second)
                                                                     : std::nullopt;
    };
    Problem waiting(periods_);
    absl::Status status;
    const auto add_waiting = [&] {
      const absl::StatusOr<Solution> solution = ReadTables(waiting, nullptr);
      if (solution.ok()) users.Add(waiting, solution->rates);
      status.Update(solution.status());
      waiting = Problem(periods_);
    };
    std::vector<std::string> names(numbers_.size());
    NUMSIM_RETURN_IF_ERROR(parts_.ForEach([&](const ProblemParts::Part& part) {
      for (const auto& [link, number] : numbers_) {
        if (part.links.contains(link)) names[number] = part.link_name(link);
      }
      const Problem& problem = part.problem;
      for (size_t flow = 0; flow < problem.flows(); ++flow) {
        bool crosses = false;
        problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
          for (const uint32_t link : problem.route(lane)) crosses |= shown(link).has_value();
        });
        if (crosses) CopyFlow(problem, flow, waiting, shown);
        if (waiting.flow_lanes() >= most_waiting_) add_waiting();
      }
    }));
    add_waiting();
    for (const std::string& name : names) problem_.AddLink(name, PerPeriod(0.0));
    return status;
  }

  absl::StatusOr<Solution> ReadTables(const Problem& some, std::vector<double>* capacities) const {
    const Path& folder = parts_.run().folder();
    NUMSIM_ASSIGN_OR_RETURN(Solution solution, ReadSolution(folder, some, nullptr, capacities));
    for (const std::span<double> values : OwnValues(some, solution)) {
      if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
        return BadInput(Printable(folder.string()), ": its tables lack rows that its scenario has");
      }
    }
    return solution;
  }

  void SwitchOffThoseThatLeft() {
    const Names names = FlowAndLinkNames(problem_);
    std::vector<const pb::Event*> latest(names.size());
    for (const pb::Event& event : parts_.settings().events()) {
      if (event.kind() != pb::Event::JOIN && event.kind() != pb::Event::LEAVE) continue;
      const auto agents = MatchAgents(names, event.agents(), "events", true);
      for (const uint32_t agent : *agents) {
        if (latest[agent] == nullptr || event.at() >= latest[agent]->at()) latest[agent] = &event;
      }
    }
    for (size_t flow = 0; flow < problem_.flows(); ++flow) {
      if (latest[flow] != nullptr && latest[flow]->kind() == pb::Event::LEAVE) {
        problem_.set_terms(flow, problem_.terms(flow).SwitchedOff());
      }
    }
  }

  ProblemParts& parts_;
  const ChosenAgents& named_;
  const pb::Result& result_;
  size_t periods_ = named_.flows.periods();
  // So that the tables of a huge run are not read more than 16 times.
  size_t most_waiting_ = std::max(kUserLanesAtOnce, result_.flows() * periods_ / 16);
  Problem problem_{periods_};
  // Of the links in `problem_`, by their numbers in the whole problem.
  absl::flat_hash_map<uint32_t, uint32_t> numbers_;
  size_t shown_links_ = 0;  // The first so many, whose users count.
};

}  // namespace

absl::StatusOr<Neighbourhood> ReadNeighbourhood(ProblemParts& parts, const ChosenAgents& named) {
  return NeighbourhoodReader(parts, named).Read();
}

}  // namespace numsim::commands
