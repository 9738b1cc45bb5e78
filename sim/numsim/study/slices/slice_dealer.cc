#include "numsim/study/slices/slice_dealer.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/engine/slices/problem_codec.h"
#include "numsim/engine/slices/slice_builder.h"
#include "numsim/model/graph/link_failures.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {
namespace {

Share ShareOfRank(int rank, const Transport& transport, size_t links) {
  const int first = transport.first_worker();
  return {.workers = static_cast<size_t>(transport.size() - first),
          .index = rank < first ? SIZE_MAX : rank - first,
          .links = links};
}

pb::RunOrder OrderFor(const Scenario& read) {
  pb::RunOrder order;
  *order.mutable_settings() = read.settings;
  order.set_periods(read.problem.periods());
  order.set_period_seconds(read.problem.period_seconds());
  order.set_links(read.share.whole() ? read.problem.links() : read.share.links);
  if (read.share.whole() || read.listed != nullptr) return order;
  order.set_resolved(read.resolved_json);
  for (const Inputs::Copy& copy : read.inputs.copies()) {
    pb::RunOrder::File& file = *order.add_inputs();
    file.set_name(copy.name);
    file.set_content(copy.bytes);
  }
  return order;
}

absl::StatusOr<Problem> ReadShare(const pb::RunOrder& order, const Share& share) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text,
                          ScenarioText::Parse({kResolvedScenario, order.resolved()}, "", {}));
  Inputs inputs = text.NewInputs();
  for (const pb::RunOrder::File& file : order.inputs()) inputs.Give(file.name(), file.content());
  NUMSIM_ASSIGN_OR_RETURN(Scenario own, std::move(text).Load(std::move(inputs), share));
  if (own.stopped) throw Stopped();
  if (own.share.whole() || own.share.links != share.links) {
    return absl::InternalError("a worker read the problem otherwise than the launcher did");
  }
  return std::move(own.problem);
}

// Adds a part from the launcher to a share. Returns whether it was the last.
bool TakePart(const pb::ProblemPart& part, size_t links, const Peers& peers, Problem& share) {
  peers.Require(AddPart(part, links, share), 0);
  std::vector<uint32_t> down;
  for (uint32_t link = 0; part.reroute() && link < share.links(); ++link) {
    if (IsDown(share, link)) down.push_back(link);
  }
  TakeDown(down, share);
  return part.last();
}

// Sends the shares of a problem that is whole or listed, and returns the launcher's own.
absl::StatusOr<Problem> SendShares(const Scenario& read, size_t links, const Path& resolved_file,
                                   Transport& transport, Warnings& warnings) {
  const Peers peers(transport);
  Problem own(read.problem.periods());
  const auto to = [&](size_t rank) {
    return [&, rank](const pb::ProblemPart& part) {
      if (rank > 0) return peers.Send(static_cast<int>(rank), part);
      TakePart(part, links, peers, own);
    };
  };
  std::optional<Problem> listed;
  if (read.listed != nullptr) {
    OutputFile resolved = resolved_file.empty() ? OutputFile::To([](std::string_view /*text*/) {})
                                                : OutputFile(resolved_file);
    const auto sink = [&](size_t worker, const Problem& from, const IndexRange& /*links*/,
                          const IndexRange& flows) {
      PackFlows(from, flows, to(peers.first_worker() + worker));
    };
    NUMSIM_ASSIGN_OR_RETURN(listed, read.listed->ReadLists(read.share, sink, resolved, warnings));
    NUMSIM_RETURN_IF_ERROR(resolved.Close());
  }
  const Problem& problem = listed ? *listed : read.problem;
  pb::ProblemPart last;
  last.set_last(true);
  last.set_reroute(listed && !read.listed->settings().problem().down().empty());
  for (int rank = 0; rank < peers.size(); ++rank) {
    const Share share = ShareOfRank(rank, transport, links);
    PackFlows(problem, share.Of(problem.flows()), to(rank));
    if (problem.has_places() || !problem.nodes().empty()) {
      to(rank)(PackTopology(problem));
    } else {
      PackLinks(problem, share.Of(links), to(rank));
    }
    to(rank)(last);
  }
  return own;
}

// `whole` is the launcher's.
Solution DealSolution(const Problem& slice, const Problem& whole_problem, const Solution& whole) {
  Solution solution(slice, kNan);
  for (size_t list = 0; const std::span<double> values : OwnValues(slice, solution)) {
    std::string_view rest;
    if (slice.slice().first()) {
      const std::span<const double> all = OwnValues(whole_problem, whole)[list++];
      rest = {reinterpret_cast<const char*>(all.data()), all.size_bytes()};
    }
    const auto next = [&](size_t bytes) {
      return std::string(std::exchange(rest, rest.substr(std::min(bytes, rest.size()))), 0, bytes);
    };
    slice.slice()
        .Distribute(values.size_bytes(), next)
        .copy(reinterpret_cast<char*>(values.data()), values.size_bytes());
  }
  CompletePrices(slice, solution);
  return solution;
}

// The scenario's problem is this process's share, and becomes its slice. `read` is the launcher's.
absl::Status FinishSlice(const pb::RunOrder& order, const Scenario& read, Transport& transport,
                         Scenario& scenario) {
  const Phase phase("dividing the problem among the workers");
  Problem& problem = scenario.problem;
  problem.set_period_seconds(order.period_seconds());
  BuildSlice(ShareOfRank(transport.rank(), transport, order.links()), transport, problem);
  const auto [whole, listed, warm] = problem.slice().OfFirst(
      std::array{read.share.whole(), read.listed != nullptr, read.warm.has_value()});
  if (const auto name = listed ? RepeatedFlowName(problem, transport) : std::nullopt) {
    return BadInput("problem.flows: the name ", Quoted(*name),
                    " is repeated: an earlier flow has it");
  }
  if (warm) scenario.warm = DealSolution(problem, read.problem, read.warm.value_or(Solution()));
  if (!whole) NUMSIM_RETURN_IF_ERROR(CompleteScenario(scenario));
  ReleaseFreeMemory();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Scenario> DealSlices(const Scenario& read, const Path& resolved_file,
                                    Transport& transport) {
  const Phase phase("building the problem");
  const pb::RunOrder order = OrderFor(read);
  for (int rank = 1; rank < transport.size(); ++rank) {
    if (absl::Status sent = SendControl(transport, rank, order); !sent.ok()) {
      throw Disconnected{sent};
    }
  }
  Scenario scenario = {.settings = read.settings,
                       .resolved_json = read.resolved_json,
                       .inputs = read.inputs,
                       .warnings = read.warnings,
                       .share = ShareOfRank(0, transport, order.links()),
                       .warm_folder = read.warm_folder};
  NUMSIM_ASSIGN_OR_RETURN(scenario.problem,
                          order.resolved().empty() ? SendShares(read, order.links(), resolved_file,
                                                                transport, scenario.warnings)
                          : transport.first_worker() == 0 ? ReadShare(order, scenario.share)
                                                          : read.problem);
  NUMSIM_RETURN_IF_ERROR(FinishSlice(order, read, transport, scenario));
  return scenario;
}

absl::StatusOr<Scenario> ReceiveSlice(const pb::RunOrder& order, Transport& transport) {
  if (order.periods() == 0 || order.links() == 0) return Malformed(transport, 0, "order");
  Scenario scenario = {.settings = order.settings(),
                       .problem = Problem(order.periods()),
                       .share = ShareOfRank(transport.rank(), transport, order.links())};
  Problem& problem = scenario.problem;
  if (order.resolved().empty()) {
    const Peers peers(transport);
    while (!TakePart(peers.Receive<pb::ProblemPart>(0), order.links(), peers, problem)) {
    }
    peers.Require(problem.links() == order.links() ||
                      problem.links() == scenario.share.Of(order.links()).size(),
                  0);
  } else {
    NUMSIM_ASSIGN_OR_RETURN(problem, ReadShare(order, scenario.share));
  }
  NUMSIM_RETURN_IF_ERROR(FinishSlice(order, {}, transport, scenario));
  return scenario;
}

void GatherSlices(Problem& problem, Solution& solution) {
  const Slice& slice = problem.slice();
  Problem whole(problem.periods());
  whole.set_period_seconds(problem.period_seconds());
  whole.set_rate_unit(problem.rate_unit());
  const auto require = [](bool sound) {
    if (!sound) throw Disconnected{absl::UnavailableError("a worker sent a malformed answer")};
  };
  slice.Collect(
      [&](Slice::Emit emit) {
        const auto send = [&](const pb::ProblemPart& part) { emit(part.SerializeAsString()); };
        PackLinks(problem, problem.own_links(), send);
        PackFlows(problem, {0, problem.flows()}, send);
      },
      [&](std::string_view bytes) {
        pb::ProblemPart part;
        require(part.ParseFromString(std::string(bytes)) &&
                AddPart(part, problem.totals().links, whole));
      });
  Solution all(whole, 0);
  for (size_t list = 0; const std::span<const double> own : OwnValues(problem, solution)) {
    std::string bytes;
    slice.Collect(
        [&](Slice::Emit emit) {
          emit({reinterpret_cast<const char*>(own.data()), own.size_bytes()});
        },
        [&](std::string_view part) { bytes += part; });
    if (!slice.first()) continue;
    const std::span<double> values = OwnValues(whole, all)[list++];
    require(bytes.size() == values.size_bytes());
    bytes.copy(reinterpret_cast<char*>(values.data()), bytes.size());
  }
  problem = std::move(whole);
  solution = std::move(all);
}

}  // namespace numsim
