#include "numsim/report/answer_data.h"

#include "numsim/report/json.h"

namespace numsim::report {
namespace {

template <typename Messages, typename Data>
std::string ListOf(const Messages& messages, const Data& data) {
  return List(messages.size(), [&](size_t i) { return data(messages[static_cast<int>(i)]); });
}

std::string NodeData(const pb::AnswerDigest::Node& node) {
  return Object({{"name", JsonString(node.name())},
                 {"latitude", Figure(node.latitude())},
                 {"longitude", Figure(node.longitude())}});
}

std::string LinkData(const pb::AnswerDigest::Link& link) {
  return Object({{"name", JsonString(link.name())},
                 {"from", Cat(link.from())},
                 {"to", Cat(link.to())},
                 {"capacity", Figures(link.capacities())},
                 {"load", Figures(link.loads())},
                 {"price", Figures(link.prices())}});
}

std::string ContractData(const pb::AnswerDigest::Contract& contract) {
  return Object({{"first", Cat(contract.first())},
                 {"last", Cat(contract.last())},
                 {"amount", Figure(contract.amount())},
                 {"delivered", Figure(contract.delivered())},
                 {"subsidy", Figure(contract.subsidy())}});
}

std::string FlowData(const pb::AnswerDigest::Flow& flow) {
  return Object({{"name", JsonString(flow.name())},
                 {"rate", Figures(flow.rates())},
                 {"price", Figures(flow.prices())},
                 {"priority", Cat(flow.priority())},
                 {"links", Texts(flow.links())},
                 {"contracts", ListOf(flow.contracts(), ContractData)}});
}

}  // namespace

ShownAnswer ToShow(const StoredAnswer& answer) {
  const Problem& problem = answer.scenario.problem;
  return {answer.scenario.settings, DigestOf(problem, answer.solution, answer.audit), answer.solved,
          numsim::IsSmall(problem)};
}

absl::StatusOr<ShownAnswer> ReadToShow(const StoredRun& run) {
  if (std::optional<pb::AnswerDigest> digest =
          run.result() ? ReadDigest(run.folder()) : std::nullopt) {
    NUMSIM_ASSIGN_OR_RETURN(const ScenarioText text, ScenarioText::OpenWithoutLists(run.folder()));
    return ShownAnswer{text.settings(), *std::move(digest)};
  }
  NUMSIM_ASSIGN_OR_RETURN(const StoredAnswer answer, run.ReadAnswer());
  return ToShow(answer);
}

std::string AnswerData(const ShownAnswer& answer) {
  const pb::AnswerDigest& digest = answer.digest;
  return Object({{"periods", Cat(digest.periods())},
                 {"solved", answer.solved ? "true" : "false"},
                 {"bits", digest.bits() ? "true" : "false"},
                 {"volumes", digest.volumes() ? "true" : "false"},
                 {"nodes", ListOf(digest.nodes(), NodeData)},
                 {"links", ListOf(digest.links(), LinkData)},
                 {"flows", ListOf(digest.flows(), FlowData)},
                 {"rateQuantiles", Figures(digest.rate_quantiles())},
                 {"loadQuantiles", Figures(digest.load_quantiles())}});
}

}  // namespace numsim::report
