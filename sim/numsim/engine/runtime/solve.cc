#include "numsim/engine/runtime/solve.h"

#include <algorithm>

#include "numsim/base/phase.h"
#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/partition/placement.h"
#include "numsim/engine/partition/shard_check.h"
#include "numsim/engine/partition/sharding.h"
#include "numsim/engine/partition/solve_setup.h"
#include "numsim/engine/partition/wiring.h"
#include "numsim/engine/runtime/worker_runtime.h"
#include "numsim/engine/slices/slice_wiring.h"
#include "numsim/engine/state/worker_state.h"
#include "numsim/model/shortlist.h"
#include "numsim/process/supervisor.h"
#include "numsim/trace/record.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

// Reads a rank's answer in the order in which its agents gave it.
class AnswerReader {
 public:
  explicit AnswerReader(const pb::WorkerReport& answer) {
    for (int i = 0; i < std::min(answer.rows_size(), 4); ++i) {
      left_[i] = SpanOf(answer.rows(i).values());
    }
  }

  enum Part { kRates, kPrices, kSubsidies, kShares };

  void Read(Part part, size_t count, double* into) {
    sound_ &= count <= left_[part].size();
    if (!sound_) return;
    std::copy_n(left_[part].begin(), count, into);
    left_[part] = left_[part].subspan(count);
  }
  bool sound() const { return sound_; }

 private:
  std::array<std::span<const double>, 4> left_;
  bool sound_ = true;
};

absl::StatusOr<Solution> SolutionOf(const SolveJob& job, const WorkerReports& answers,
                                    const Transport& transport) {
  const Problem& problem = job.problem;
  Solution solution(problem, 0);
  std::vector<AnswerReader> readers(answers.begin(), answers.end());
  size_t flow_agent = 0;
  size_t link_agent = 0;
  for (const pb::Group& group : job.setup.groups()) {
    if (job.setup.by_slices() && std::cmp_not_equal(group.rank(), transport.rank())) continue;
    AnswerReader& reader = readers[group.rank()];
    for (size_t i = 0; i < group.agents() && group.links(); ++i) {
      const size_t link = job.layout.links()[link_agent++];
      reader.Read(AnswerReader::kPrices, problem.periods(),
                  &solution.prices[link * problem.periods()]);
    }
    for (size_t i = 0; i < group.agents() && !group.links(); ++i) {
      const std::span<const uint32_t> members = job.layout.members(flow_agent++);
      const uint32_t flow = members[0];
      const size_t lanes = problem.first_lane(flow + 1) - problem.first_lane(flow);
      reader.Read(AnswerReader::kRates, lanes, &solution.rates[problem.first_lane(flow)]);
      if (problem.contracts() > 0) {
        reader.Read(AnswerReader::kSubsidies, problem.terms(flow).contracts().size(),
                    solution.subsidies.data() + problem.first_contract(flow));
      }
      for (size_t k = 0; k < members.size() && members.size() > 1; ++k) {
        reader.Read(AnswerReader::kShares, lanes, &solution.rates[problem.first_lane(members[k])]);
      }
    }
    if (!reader.sound()) {
      return Malformed(transport, static_cast<int>(group.rank()), "answer");
    }
  }
  problem.slice().Complete(solution.prices, problem.periods());
  return solution;
}

// Sends each worker its setup and shard, and returns the launcher's own shard.
absl::StatusOr<pb::Shard> Distribute(const SolveJob& job, const pb::Shard& whole,
                                     Transport& transport) {
  const Sharder sharder(job.problem, job.layout, whole, job.setup.groups(), transport.size());
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(SendControl(transport, rank, job.setup));
    const absl::Status sent = SendControl(transport, rank, sharder.ShardOf(rank));
    NUMSIM_RETURN_IF_ERROR(absl::IsResourceExhausted(sent) ? BadInput(sent.message()) : sent);
  }
  return sharder.ShardOf(0);
}

std::vector<const FlowTerms*> OwnTerms(const SolveJob& job) {
  std::vector<const FlowTerms*> terms;
  if (job.setup.by_slices()) {
    for (const uint32_t flow : job.layout.flows()) terms.push_back(&job.problem.terms(flow));
    return terms;
  }
  size_t agent = 0;
  for (const pb::Group& group : job.setup.groups()) {
    for (size_t i = 0; i < group.agents() && !group.links(); ++i, ++agent) {
      if (group.rank() != 0) continue;
      for (const uint32_t flow : job.layout.members(agent)) {
        terms.push_back(&job.problem.terms(flow));
      }
    }
  }
  return terms;
}

absl::Status RecordRoster(const SolveJob& job, const pb::Shard& shard, const Transport& transport,
                          pb::TraceEntry entry) {
  const Groups& groups = job.setup.groups();
  const pb::Roster all =
      RosterOf(shard, groups, job.layout.AgentNames(job.problem), job.problem.periods());
  pb::Roster part;
  part.set_periods(all.periods());
  *part.mutable_group_agents() = all.group_agents();
  *part.mutable_group_members() = all.group_members();
  for (const pb::Group& group : groups) {
    part.add_group_part(group.rank() - transport.first_worker());
    part.add_group_parts(transport.size() - transport.first_worker());
  }
  NUMSIM_RETURN_IF_ERROR(job.callbacks.on_records({Pack(entry, part)}).status());
  std::vector<uint32_t> sizes(all.group_agents().begin(), all.group_agents().end());
  sizes.push_back(groups.size() + 1);
  std::ranges::copy_if(all.group_members(), std::back_inserter(sizes), std::identity());
  entry.set_kind(pb::TraceEntry::ROSTER_PART);
  int agent = 0, text = 0, lane = 0, hop = 0;
  for (const uint32_t size : sizes) {
    part.Clear();
    entry.set_first_agent(agent);
    entry.set_last_agent(agent + size - 1);
    for (uint32_t i = 0; i < size; ++i, text += all.name_sizes(agent++)) {
      part.mutable_names()->append(all.names(), text, all.name_sizes(agent));
      part.add_name_sizes(all.name_sizes(agent));
      if (agent < all.lanes_size()) part.add_lanes(all.lanes(agent));
    }
    for (uint64_t n = SumOf(part.lanes()); n > 0; --n) part.add_hops(all.hops(lane++));
    for (uint64_t n = SumOf(part.hops()); n > 0; --n) part.add_links(all.links(hop++));
    NUMSIM_RETURN_IF_ERROR(job.callbacks.on_records({Pack(entry, part)}).status());
  }
  return absl::OkStatus();
}

absl::StatusOr<pb::Shard> WireWhole(SolveJob& job, Transport& transport, SolveOutcome& outcome) {
  pb::SolveSetup& setup = job.setup;
  pb::Shard shard = Wire(job.problem, job.layout, setup, job.geography, job.warm);
  setup.set_warm(job.warm != nullptr);
  NUMSIM_RETURN_IF_ERROR(CompleteSetup(job.problem, job.layout, shard, setup));
  outcome.cross_worker_share =
      Place(shard, transport.first_worker(), transport.size() - transport.first_worker(),
            *setup.mutable_groups());
  if (setup.scenario().has_trace()) {
    pb::TraceEntry entry;
    entry.set_kind(pb::TraceEntry::ROSTER);
    entry.set_wave(setup.first_wave());
    entry.set_round(setup.first_round());
    NUMSIM_RETURN_IF_ERROR(RecordRoster(job, shard, transport, entry));
  }
  if (transport.size() > 1) {
    NUMSIM_ASSIGN_OR_RETURN(shard, Distribute(job, shard, transport));
    shard.clear_terms();
  } else if (job.layout.hubs() > 0) {
    for (size_t agent = 0; agent < job.layout.flows().size(); ++agent) {
      const size_t members = job.layout.members(agent).size();
      shard.add_members(members > 1 ? members : 0);
    }
  }
  return shard;
}

absl::StatusOr<pb::Shard> WireOwnSlice(SolveJob& job, const WorkerSlice& slice,
                                       Transport& transport, SolveOutcome& outcome) {
  // The processes must stay in step.
  Supervisor supervisor;
  supervisor.StopNothingMore();
  pb::SolveSetup& setup = job.setup;
  setup.set_by_slices(true);
  setup.set_warm(job.warm != nullptr);
  for (int rank = 1; slice.first() && rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(SendControl(transport, rank, setup));
  }
  NUMSIM_RETURN_IF_ERROR(CompleteSetup(job.problem, job.layout, {}, setup));
  SliceShard wired = WireSlice(job.problem, slice, job.layout, setup, job.geography, job.warm);
  outcome.cross_worker_share = wired.crossing_share;
  ReleaseFreeMemory();
  if (IsSound(setup, wired.shard, transport.rank(), transport.size())) {
    return std::move(wired.shard);
  }
  return absl::UnavailableError("another process sent malformed ports");
}

void FindNames(const SolveJob& job, int rank, SolveOutcome& outcome) {
  const Slice& slice = job.problem.slice();
  constexpr uint32_t kNobody = UINT32_MAX;
  std::array wanted = {outcome.mistake ? outcome.mistake->agent() : kNobody,
                       outcome.stall ? outcome.stall->receiver() : kNobody,
                       outcome.stall ? outcome.stall->sender() : kNobody};
  slice.InTurn(wanted, [] {});
  if (std::ranges::min(wanted) == kNobody) return;
  const Names names = job.layout.AgentNames(job.problem);
  Shortlist found(SIZE_MAX);
  uint32_t number = 0;
  size_t position = 0;
  const auto pass = [&](size_t agents, bool own) {
    for (const uint32_t agent : wanted) {
      if (!own || agent - number >= agents) continue;
      found.Add({{static_cast<double>(agent)}, std::string(names[position + agent - number])});
    }
    number += agents;
    position += own ? agents : 0;
  };
  for (const pb::Group& group : job.layout.groups()) {
    pass(group.agents(), std::cmp_equal(group.rank(), rank));
  }
  pass(names.size() - position, true);
  for (const Shortlist::Entry& agent : found.Merged(slice)) {
    outcome.names[static_cast<uint32_t>(agent.key[0])] = agent.name;
  }
}

absl::Status Launch(SolveJob& job, Transport& transport, SolveOutcome& outcome) {
  const auto* slice = dynamic_cast<const WorkerSlice*>(&job.problem.slice());
  std::optional<Phase> phase(std::in_place, "wiring the agents");
  NUMSIM_ASSIGN_OR_RETURN(pb::Shard shard, slice != nullptr
                                               ? WireOwnSlice(job, *slice, transport, outcome)
                                               : WireWhole(job, transport, outcome));
  job.callbacks.on_answer = [&](const WorkerReports& answers, bool final) {
    NUMSIM_ASSIGN_OR_RETURN(outcome.solution, SolutionOf(job, answers, transport));
    return final ? absl::OkStatus() : job.on_checkpoint(*outcome.solution, outcome.progress.waves);
  };
  phase.emplace("solving");
  NUMSIM_RETURN_IF_ERROR(RunProgram(job.method, job.setup, job.outages, std::move(shard),
                                    OwnTerms(job), transport, job.threads, job.callbacks, outcome));
  if (slice != nullptr) FindNames(job, transport.rank(), outcome);
  return absl::OkStatus();
}

}  // namespace

SolveOutcome Solve(SolveJob job, Transport& transport) {
  SolveOutcome outcome;
  outcome.progress.rounds = job.setup.first_round();
  outcome.progress.waves = job.setup.first_wave();
  outcome.progress.simulated_seconds = job.setup.start_seconds();
  outcome.progress.kept = job.inherited;
  try {
    if (job.callbacks.abandon(outcome.progress.waves)) throw Stopped();
    if (const absl::Status status = Launch(job, transport, outcome); !status.ok()) {
      outcome.failure = status;
      if (job.setup.by_slices()) transport.Abort(status);
    }
  } catch (const Disconnected& lost) {
    outcome.failure = lost.status;
    transport.Abort(outcome.failure);
  } catch (const Stopped&) {
    outcome.abandoned_at_wave = outcome.progress.waves;
  } catch (const std::bad_alloc& error) {
    outcome.failure = absl::ResourceExhaustedError(
        transport.rank() == 0 ? Describe(error)
                              : Cat(transport.NameOf(transport.rank()), " ran ", Describe(error)));
    transport.Abort(outcome.failure);
  }
  if (outcome.abandoned_at_wave && !outcome.answered) outcome.solution.reset();
  return outcome;
}

void EndWorkers(Transport& transport) {
  pb::SolveSetup setup;
  setup.set_end(true);
  for (int rank = 1; rank < transport.size(); ++rank) {
    SendControl(transport, rank, setup).IgnoreError();
  }
}

}  // namespace numsim
