#include "numsim/engine/runtime/solve.h"

#include <algorithm>

#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/partition/roster.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/partition/wiring.h"
#include "numsim/engine/runtime/worker_runtime.h"
#include "numsim/model/shortlist.h"
#include "numsim/process/supervisor.h"

namespace numsim {
namespace {

// The flows that a flow agent stands for in this solve.
std::span<const uint32_t> FlowsOf(const SolveJob& job, size_t agent) {
  const std::span<const uint32_t> members = job.layout.members(agent);
  return job.setup.pooled() ? members : members.first(1);
}

// `answer` is as SolveCallbacks::on_answer gets it.
Solution SolutionOf(const SolveJob& job, const pb::WorkerReport& answer) {
  enum List { kRates, kPrices, kSubsidies, kShares };
  std::array<size_t, 4> taken = {};
  const auto read = [&](List list, size_t count, double* into) {
    std::copy_n(answer.rows(list).values().data() + taken[list], count, into);
    taken[list] += count;
  };
  const Problem& problem = job.problem;
  Solution solution(problem, 0);
  for (const uint32_t link : job.layout.links()) {
    read(kPrices, problem.periods(), &solution.prices[link * problem.periods()]);
  }
  for (size_t agent = 0; agent < job.layout.flows().size(); ++agent) {
    const std::span<const uint32_t> members = FlowsOf(job, agent);
    const uint32_t flow = members[0];
    const size_t lanes = problem.first_lane(flow + 1) - problem.first_lane(flow);
    read(kRates, lanes, &solution.rates[problem.first_lane(flow)]);
    if (problem.contracts() > 0) {
      read(kSubsidies, problem.terms(flow).contracts().size(),
           solution.subsidies.data() + problem.first_contract(flow));
    }
    for (size_t k = 0; k < members.size() && members.size() > 1; ++k) {
      read(kShares, lanes, &solution.rates[problem.first_lane(members[k])]);
    }
  }
  problem.slice().Complete(solution.prices, problem.periods());
  return solution;
}

// Each flow's terms, and in place of a hub's its members'.
std::vector<const FlowTerms*> OwnTerms(const SolveJob& job) {
  std::vector<const FlowTerms*> terms;
  for (size_t agent = 0; agent < job.layout.flows().size(); ++agent) {
    for (const uint32_t flow : FlowsOf(job, agent)) terms.push_back(&job.problem.terms(flow));
  }
  return terms;
}

absl::StatusOr<pb::Shard> Prepare(SolveJob& job, Transport& transport, SolveOutcome& outcome) {
  const Phase phase("wiring the agents");
  const InStep in_step(transport.size() > 1);
  pb::SolveSetup& setup = job.setup;
  setup.set_warm(job.warm != nullptr);
  CompleteSetup(job.problem, job.layout, setup);
  auto [shard, crossing_share] =
      Wire(job.problem, job.layout, setup, job.geography, job.warm, transport);
  outcome.cross_worker_share = crossing_share;
  for (size_t agent = 0; setup.pooled() && agent < job.layout.flows().size(); ++agent) {
    const size_t members = job.layout.members(agent).size();
    shard.add_members(members > 1 ? members : 0);
  }
  absl::Status recorded;
  if (setup.scenario().has_trace()) {
    RecordRoster(job.problem, job.layout, setup, [&](pb::TraceRecord record) {
      recorded.Update(job.callbacks.on_records({std::move(record)}).status());
    });
  }
  NUMSIM_RETURN_IF_ERROR(recorded);
  if (transport.size() > 1) ReleaseFreeMemory();
  return std::move(shard);
}

void FindNames(const SolveJob& job, SolveOutcome& outcome) {
  const Slice& slice = job.problem.slice();
  constexpr uint32_t kNobody = UINT32_MAX;
  const std::array wanted =
      slice.OfFirst(std::array{outcome.mistake ? outcome.mistake->agent() : kNobody,
                               outcome.stall ? outcome.stall->receiver() : kNobody,
                               outcome.stall ? outcome.stall->sender() : kNobody});
  if (std::ranges::min(wanted) == kNobody) return;
  const Names names = job.layout.AgentNames();
  Shortlist found(SIZE_MAX);
  for (const uint32_t agent : wanted) {
    const size_t position = job.layout.own().PositionOf(agent);
    if (position == names.size()) continue;
    found.Add({{static_cast<double>(agent)}, std::string(names[position])});
  }
  for (const Shortlist::Entry& agent : found.Merged(slice)) {
    outcome.names[static_cast<uint32_t>(agent.key[0])] = agent.name;
  }
}

absl::Status Launch(SolveJob& job, Transport& transport, SolveOutcome& outcome) {
  NUMSIM_ASSIGN_OR_RETURN(pb::Shard shard, Prepare(job, transport, outcome));
  job.callbacks.on_answer = [&](const pb::WorkerReport& answer, bool final) {
    outcome.solution = SolutionOf(job, answer);
    return final ? absl::OkStatus() : job.on_checkpoint(*outcome.solution, outcome.progress.waves);
  };
  const Phase phase("solving");
  NUMSIM_RETURN_IF_ERROR(RunProgram(job.method, job.setup, job.outages, std::move(shard),
                                    OwnTerms(job), transport, job.threads, job.callbacks, outcome));
  if (job.unheard) outcome.stall = job.unheard;
  FindNames(job, outcome);
  return absl::OkStatus();
}

}  // namespace

SolveOutcome Solve(SolveJob job, Transport& transport) {
  SolveOutcome outcome;
  outcome.progress.rounds = job.setup.first_round();
  outcome.progress.waves = job.setup.first_wave();
  outcome.progress.simulated_seconds = job.setup.start_seconds();
  outcome.progress.kept = job.inherited;
  absl::Status fatal;
  try {
    if (job.problem.slice().OfFirst(job.callbacks.abandon(outcome.progress.waves))) {
      outcome.abandoned_at_wave = outcome.progress.waves;
    } else {
      fatal = Launch(job, transport, outcome);
    }
  } catch (const Disconnected& lost) {
    fatal = lost.status;
  } catch (const Stopped&) {
    outcome.abandoned_at_wave = outcome.progress.waves;
    transport.Abort(absl::CancelledError("the run was stopped"));
  } catch (const std::bad_alloc& error) {
    fatal = absl::ResourceExhaustedError(
        transport.rank() == 0 ? Describe(error)
                              : Cat(transport.NameOf(transport.rank()), " ran ", Describe(error)));
  }
  if (!fatal.ok()) transport.Abort(outcome.failure = fatal);
  if (outcome.abandoned_at_wave && !outcome.answered) outcome.solution.reset();
  return outcome;
}

}  // namespace numsim
