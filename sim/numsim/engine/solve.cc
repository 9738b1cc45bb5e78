#include "numsim/engine/solve.h"

#include <algorithm>

#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/briefing.h"
#include "numsim/engine/placement.h"
#include "numsim/engine/sharding.h"
#include "numsim/engine/site.h"
#include "numsim/engine/terms_codec.h"
#include "numsim/engine/wiring.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// A thread repays its wake-ups once it has this many ports.
constexpr int kPortsPerThread = 100'000;

int ThreadsFor(const pb::Briefing& briefing, const pb::Shard& shard, const Transport& transport) {
  const pb::Execution& execution = briefing.scenario().execution();
  if (execution.has_threads()) return execution.threads();
  // Only a worker that was started by hand is taken to have its host to itself.
  const int sharing = execution.has_listen() ? 1 : transport.size() - transport.first_worker();
  return std::clamp(shard.flows().source_size() / kPortsPerThread, 1,
                    std::max(1, AvailableCores() / sharing));
}

// Reads a rank's answer in the order in which its agents gave it.
class AnswerReader {
 public:
  explicit AnswerReader(const pb::Dispatch& answer) {
    for (int i = 0; i < std::min(answer.parcels_size(), 4); ++i)
      left_[i] = SpanOf(answer.parcels(i).values());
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

absl::StatusOr<Solution> SolutionOf(const Job& job, const Answers& answers,
                                    const Transport& transport) {
  const Problem& problem = job.problem;
  Solution solution(problem, 0);
  std::vector<AnswerReader> readers(answers.begin(), answers.end());
  size_t flow_agent = 0;
  size_t link_agent = 0;
  for (const pb::Group& group : job.briefing.groups()) {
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
      return absl::UnavailableError(
          Cat(transport.NameOf(static_cast<int>(group.rank())), " sent a malformed answer"));
    }
  }
  return solution;
}

// Sends each worker its briefing and shard, and returns the launcher's own shard.
absl::StatusOr<pb::Shard> Distribute(const Job& job, const pb::Shard& whole, Transport& transport) {
  const Sharder sharder(job.problem, job.layout, whole, job.briefing.groups(), transport.size());
  for (int rank = 1; rank < transport.size(); ++rank) {
    const pb::Shard shard = sharder.ShardOf(rank);
    if (shard.ByteSizeLong() > kMostMessageBytes) {
      const absl::Status too_large =
          BadInput("one worker's share of the problem exceeds 2 GiB; use more workers");
      transport.Abort(too_large);
      return too_large;
    }
    NUMSIM_RETURN_IF_ERROR(
        transport.Send(rank, Transport::kControl, job.briefing.SerializeAsString()));
    NUMSIM_RETURN_IF_ERROR(transport.Send(rank, Transport::kControl, shard.SerializeAsString()));
  }
  return sharder.ShardOf(0);
}

// No agent starts before every worker is ready, so that all keep the same time.
absl::Status AwaitEveryone(Transport& transport) {
  if (transport.rank() != 0) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(0, Transport::kControl, ""));
    return transport.Receive(0, Transport::kControl).status();
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Receive(rank, Transport::kControl).status());
  }
  for (int rank = 1; rank < transport.size(); ++rank) {
    NUMSIM_RETURN_IF_ERROR(transport.Send(rank, Transport::kControl, ""));
  }
  return absl::OkStatus();
}

std::vector<const FlowTerms*> OwnTerms(const Job& job) {
  std::vector<const FlowTerms*> terms;
  size_t agent = 0;
  for (const pb::Group& group : job.briefing.groups()) {
    for (size_t i = 0; i < group.agents() && !group.links(); ++i, ++agent) {
      if (group.rank() != 0) continue;
      for (const uint32_t flow : job.layout.members(agent))
        terms.push_back(&job.problem.terms(flow));
    }
  }
  return terms;
}

absl::Status Launch(Job& job, Transport& transport, SolveOutcome& outcome) {
  pb::Briefing& briefing = job.briefing;
  const bool timed = briefing.scenario().algorithm().asynchronous() || !Network(briefing).ideal();
  pb::Shard shard = Wire(job.problem, job.layout, timed, job.geography, job.warm);
  briefing.set_warm(job.warm != nullptr);
  NUMSIM_RETURN_IF_ERROR(CompleteBriefing(job.problem, job.layout, shard, briefing));
  outcome.cross_worker_share =
      Place(shard, transport.first_worker(), transport.size() - transport.first_worker(),
            *briefing.mutable_groups());
  if (briefing.scenario().has_trace()) {
    pb::TraceEntry entry;
    entry.set_kind(pb::TraceEntry::ROSTER);
    entry.set_wave(briefing.first_wave());
    entry.set_round(briefing.first_round());
    const pb::Roster roster =
        RosterOf(shard, job.layout.AgentNames(job.problem), job.problem.periods());
    NUMSIM_RETURN_IF_ERROR(job.watch.on_records({Pack(entry, roster)}).status());
  }
  if (transport.size() > 1) {
    NUMSIM_ASSIGN_OR_RETURN(shard, Distribute(job, shard, transport));
    shard.clear_terms();
    NUMSIM_RETURN_IF_ERROR(AwaitEveryone(transport));
  } else if (job.layout.hubs() > 0) {
    for (size_t agent = 0; agent < job.layout.flows().size(); ++agent) {
      const size_t members = job.layout.members(agent).size();
      shard.add_members(members > 1 ? members : 0);
    }
  }
  const auto on_answer = [&](const Answers& answers, bool final) {
    NUMSIM_ASSIGN_OR_RETURN(outcome.solution, SolutionOf(job, answers, transport));
    return final ? absl::OkStatus() : job.on_checkpoint(*outcome.solution);
  };
  const int threads = ThreadsFor(briefing, shard, transport);
  return Perform(job.method, briefing, std::move(shard), OwnTerms(job), transport, threads,
                 job.watch, on_answer, outcome);
}

absl::Status Take(Transport& transport, google::protobuf::Message& message) {
  NUMSIM_ASSIGN_OR_RETURN(const std::string bytes, transport.Receive(0, Transport::kControl));
  return message.ParseFromString(bytes)
             ? absl::OkStatus()
             : absl::UnavailableError("the launcher sent a malformed message");
}

absl::Status ServeOne(const pb::Briefing& briefing, Transport& transport,
                      std::span<const Method> methods, int threads) {
  const std::string& name = briefing.scenario().algorithm().method();
  const auto method =
      std::find_if(methods.begin(), methods.end(), [&](const Method& m) { return m.name == name; });
  if (method == methods.end()) {
    return absl::UnavailableError(
        Cat(transport.NameOf(transport.rank()), " has no method ", Quoted(name)));
  }
  transport.SetHeartbeatTimeout(briefing.scenario().execution().heartbeat_timeout());
  pb::Shard shard;
  NUMSIM_RETURN_IF_ERROR(Take(transport, shard));
  NUMSIM_RETURN_IF_ERROR(CheckShard(briefing, shard, transport.rank(), transport.size()));
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<FlowTerms> terms,
                          UnpackTerms(SpanOf(shard.terms()), briefing.periods()));
  google::protobuf::RepeatedField<double>().Swap(shard.mutable_terms());
  std::vector<const FlowTerms*> flows;
  flows.reserve(terms.size());
  for (const FlowTerms& flow : terms) flows.push_back(&flow);
  if (threads == 0) threads = ThreadsFor(briefing, shard, transport);
  NUMSIM_RETURN_IF_ERROR(AwaitEveryone(transport));
  Curtain unused;
  return Perform(*method, briefing, std::move(shard), std::move(flows), transport, threads, {},
                 nullptr, unused);
}

}  // namespace

SolveOutcome Solve(Job job, Transport& transport) {
  SolveOutcome outcome;
  outcome.progress.rounds = job.briefing.first_round();
  outcome.progress.waves = job.briefing.first_wave();
  outcome.progress.simulated_seconds = job.briefing.start_seconds();
  if (const absl::Status status = Launch(job, transport, outcome); !status.ok())
    outcome.failure = status;
  return outcome;
}

void Dismiss(Transport& transport) {
  pb::Briefing briefing;
  briefing.set_dismiss(true);
  for (int rank = 1; rank < transport.size(); ++rank) {
    transport.Send(rank, Transport::kControl, briefing.SerializeAsString()).IgnoreError();
  }
}

absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads) {
  absl::Status status;
  while (status.ok()) {
    pb::Briefing briefing;
    status = Take(transport, briefing);
    if (briefing.dismiss()) return status;
    if (status.ok()) status = ServeOne(briefing, transport, methods, threads);
  }
  transport.Abort(status);
  return status;
}

}  // namespace numsim
