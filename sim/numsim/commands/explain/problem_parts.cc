#include "numsim/commands/explain/problem_parts.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/scenario/links_down.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim::commands {
namespace {

// Each share repeats some of the reading, so more would be slower. A run with more workers has one
// share for each.
constexpr int kFewestShares = 8;
// Listed flows are rerouted this many at a time, since each time copies the topology.
constexpr size_t kReroutedAtOnce = 1 << 15;

absl::StatusOr<Scenario> ReadShareOf(const Path& folder, const Share& share) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::OpenWithoutLists(folder));
  Inputs inputs = text.NewInputs();
  NUMSIM_ASSIGN_OR_RETURN(Scenario scenario, std::move(text).Load(std::move(inputs), share));
  if (scenario.stopped) throw Stopped();
  scenario.inputs = Inputs();
  ReleaseFreeMemory();
  return scenario;
}

}  // namespace

void CopyFlow(const Problem& from, size_t flow, Problem& to,
              absl::FunctionRef<std::optional<uint32_t>(uint32_t)> renumber) {
  to.AddFlow(from.flow_names()[flow], from.terms(flow), from.traffic_class(flow));
  std::vector<uint32_t> route;
  from.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
    route.clear();
    for (const uint32_t link : from.route(lane)) {
      if (const std::optional<uint32_t> number = renumber(link)) route.push_back(*number);
    }
    to.AddRoute(route);
  });
}

absl::Status ProblemParts::ForEach(Visit visit) {
  if (!large() || whole_) return ForWhole(visit);
  const auto shares = static_cast<size_t>(std::max(kFewestShares, run_.result()->workers()));
  for (size_t index = 0; index < shares && !listed_; ++index) {
    NUMSIM_ASSIGN_OR_RETURN(Scenario scenario,
                            ReadShareOf(run_.folder(), {.workers = shares, .index = index}));
    const Share& share = scenario.share;
    Problem& problem = scenario.problem;
    if (share.whole()) {
      problem = {};
      return ForWhole(visit);
    }
    settings_ = std::move(scenario.settings);
    if (scenario.listed != nullptr) {
      listed_ = std::move(scenario);
      break;
    }
    NUMSIM_RETURN_IF_ERROR(Reroute(problem));
    const IndexRange links = share.Of(share.links);
    visit({problem, links, problem.links() == share.links ? 0 : links.begin});
  }
  return listed_ ? ForEachListed(visit) : absl::OkStatus();
}

absl::Status ProblemParts::ForWhole(Visit visit) {
  NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer* answer, Whole());
  visit({answer->scenario.problem, {0, answer->scenario.problem.links()}});
  return absl::OkStatus();
}

absl::Status ProblemParts::ForEachListed(Visit visit) {
  const ScenarioText& text = *listed_->listed;
  const auto read = [&](Visit take) {
    ReleaseFreeMemory();
    OutputFile unused = OutputFile::To([](std::string_view /*resolved*/) {});
    return text.ReadLists(
        listed_->share,
        [&](size_t /*worker*/, const Problem& from, const IndexRange& links,
            const IndexRange& /*flows*/) {
          take({from, links});
        },
        unused, listed_->warnings);
  };
  const pb::Problem& spec = text.settings().problem();
  if (!spec.has_routing()) return read(visit).status();

  NUMSIM_ASSIGN_OR_RETURN(const Problem topology, read([](const Part& /*part*/) {}));
  Problem waiting = topology;
  absl::Status status;
  const auto pass_on = [&](const IndexRange& links) {
    status.Update(TakeLinksDown(spec, text.spot()["problem"], {}, waiting));
    status.Update(Reroute(waiting));
    visit({waiting, links});
    waiting = topology;
  };
  NUMSIM_RETURN_IF_ERROR(read([&](const Part& part) {
                           for (size_t flow = 0; flow < part.problem.flows(); ++flow) {
                             waiting.CopyFlow(part.problem, flow);
                           }
                           if (waiting.flows() >= kReroutedAtOnce) pass_on({});
                         }).status());
  pass_on({0, topology.links()});
  return status;
}

absl::Status ProblemParts::Reroute(Problem& problem) {
  if (!problem.rerouting().after_events()) return absl::OkStatus();
  if (capacities_.empty()) {
    capacities_.resize(problem.link_lanes());
    NUMSIM_RETURN_IF_ERROR(ReadSolution(run_.folder(), problem, nullptr, &capacities_).status());
  }
  const Problem start = problem;
  for (size_t lane = 0; lane < capacities_.size(); ++lane) {
    problem.set_capacity(lane / problem.periods(), lane % problem.periods(), capacities_[lane]);
  }
  problem.SetPaths(Rerouter(start).Changes(problem));
  return absl::OkStatus();
}

Units ProblemParts::units() const {
  return large() ? Units(digest_->bits(), digest_->volumes()) : Units(whole_->scenario.problem);
}

absl::StatusOr<const StoredAnswer*> ProblemParts::Whole() {
  if (!whole_) {
    NUMSIM_ASSIGN_OR_RETURN(whole_, run_.ReadAnswer());
  }
  return &*whole_;
}

}  // namespace numsim::commands
