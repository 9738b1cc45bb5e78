// The public interface, and what becomes of mistakes in a method of one's own.

#include <stdexcept>

#include "numsim/numsim.h"
#include "support.h"

namespace numsim {
namespace {

// Sends 6 at a price of 1 / 6, which is the optimum of SixOnOneLink.
struct SteadyFlow {
  using Spec = PathSpec;
  explicit SteadyFlow(const Spec& /*path*/) {}
  void Send(Outbox<Rate> out) const { out.Send({6}); }
  void Throw() const { throw std::runtime_error("no luck"); }
  void WriteEstimate(Estimate estimate) const { estimate.value = 6; }
};

struct SteadyLink {
  using Spec = LinkSpec;
  SteadyLink(const Spec& /*link*/, double its_price) : price(its_price) {}
  void Send(Outbox<Price> out) const { out.Send({price}); }
  void WriteEstimate(Estimate estimate) const { estimate.value = price; }
  double price;
};

struct Parts {
  explicit Parts(MethodContext& its_context)
      : context(its_context),
        flows(context),
        links(context, context.Parameter("price")),
        certifier(context) {}
  void Round() {
    flows.Step<&SteadyFlow::Send>();
    links.Step<&SteadyLink::Send>();
  }
  bool Continue() { return certifier.Continue(flows, links); }

  MethodContext& context;
  AgentSet<SteadyFlow> flows;
  AgentSet<SteadyLink> links;
  Certifier certifier;
};

absl::StatusOr<Answer> SixOnOneLink(void (*program)(Parts&), const std::string& parameter = "",
                                    double value = 0) {
  pb::Scenario scenario;
  pb::Link& link = *scenario.mutable_problem()->add_links();
  link.set_name("a");
  link.add_capacity(6);
  pb::Flow& flow = *scenario.mutable_problem()->add_flows();
  flow.set_name("f");
  flow.add_route("a");
  scenario.mutable_algorithm()->set_method("own");
  if (!parameter.empty()) (*scenario.mutable_algorithm()->mutable_parameters())[parameter] = value;
  scenario.mutable_limits()->set_rounds(50);
  scenario.mutable_execution()->set_threads(2);
  const auto run = [program](MethodContext& context) {
    Parts parts(context);
    program(parts);
  };
  return RunScenario(
      scenario, {.methods = {{.name = "own", .run = run, .parameters = {{"price", 1.0 / 6}}}}});
}

void SoundProgram(Parts& parts) {
  do {
    parts.Round();
  } while (parts.Continue());
}

TEST(Library, ParametersHaveDefaultsAndAreSpeltRight) {
  EXPECT_EQ(SixOnOneLink(SoundProgram)->result.status(), pb::Result::CONVERGED);
  const Answer dear = *SixOnOneLink(SoundProgram, "price", 2);
  EXPECT_EQ(dear.result.status(), pb::Result::LIMIT_REACHED);
  EXPECT_EQ(dear.links[0].price, 2);
  EXPECT_THAT(std::string(SixOnOneLink(SoundProgram, "prise", 2).status().message()),
              HasSubstr(R"(did you mean "price"?)"));
}

TEST(Library, AMistakeInAMethodFailsTheRunAndIsNamed) {
  const std::vector<std::pair<const char*, void (*)(Parts&)>> mistakes = {
      {"without a certificate", [](Parts& parts) { parts.Round(); }},
      {"past limits.rounds",
       [](Parts& parts) {
         while (parts.context.alive()) parts.Round();
       }},
      {"without a round",
       [](Parts& parts) {
         while (parts.Continue()) parts.links.Step<&SteadyLink::Send>();
       }},
      {"needs algorithm.asynchronous", [](Parts& parts) { parts.flows.Tick<&SteadyFlow::Send>(); }},
      {"does not declare", [](Parts& parts) { parts.context.Parameter("gain"); }},
      {"no luck", [](Parts& parts) { parts.flows.Step<&SteadyFlow::Throw>(); }}};
  for (const auto& [cause, program] : mistakes) {
    const pb::Result result = SixOnOneLink(program)->result;
    EXPECT_EQ(result.status(), pb::Result::FAILED) << cause;
    EXPECT_THAT(result.reason(), HasSubstr(cause));
  }
}

TEST(Library, ReadsAFileAndAnswersWithEveryTable) {
  pb::Scenario scenario = *ReadScenario(NUMSIM_SAMPLES "/line.csv");
  ASSERT_EQ(scenario.problem().flows(0).name(), "A->B");
  // Alone, the flow could send 10 Gbit/s. A second path adds 2.5, and its contract asks for 12.
  scenario.mutable_problem()->mutable_flows()->DeleteSubrange(1, 5);
  pb::Flow& flow = *scenario.mutable_problem()->mutable_flows(0);
  flow.clear_route();
  for (const char* link : {"A->B", "B->C"}) flow.add_paths()->add_links(link);
  pb::Contract& contract = *flow.add_contracts();
  contract.set_first(1);
  contract.set_last(1);
  contract.set_amount(12e9);
  const Answer answer = *RunScenario(scenario);
  ASSERT_EQ(answer.paths.size(), 2);
  EXPECT_EQ(answer.paths[1].path, 2);
  EXPECT_NEAR(answer.paths[1].rate, 2.5e9, 1e7);
  EXPECT_NEAR(answer.contracts.at(0).delivered, 12.5e9, 1e7);
  EXPECT_NEAR(answer.links.at(0).load, 10e9, 1e7);
}

}  // namespace
}  // namespace numsim
