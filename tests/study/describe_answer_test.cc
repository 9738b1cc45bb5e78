#include "numsim/study/answer/describe_answer.h"

#include "support.h"

namespace numsim {
namespace {

pb::Result ResultFor(const Certificate& sums) {
  const absl::StatusOr<Scenario> scenario = FromText("problem: {generate: {flows: 1}}");
  const Solution solution(scenario->problem, 0.01);
  Audit audit = AuditSolution(scenario->problem, solution);
  audit.sums = sums;
  pb::Result result;
  DescribeAnswer(scenario->problem, {}, false,
                 {.status = pb::Result::CONVERGED, .solution = solution}, audit, result);
  return result;
}

TEST(DescribeAnswer, AProofThatTheWrittenNumbersDoNotBearOutFails) {
  const pb::Result result =
      ResultFor({.utility = -1, .dual_bound = -0.5, .stake = 1, .shortfall = 0});
  EXPECT_EQ(result.status(), pb::Result::FAILED);
  EXPECT_THAT(result.reason(), testing::Not(HasSubstr("rounding")));
}

TEST(DescribeAnswer, SaysWhenTheStakeIsLostInRounding) {
  const pb::Result result =
      ResultFor({.utility = -1, .dual_bound = -1 + 2e-16, .stake = 1e-16, .shortfall = 0});
  EXPECT_EQ(result.status(), pb::Result::FAILED);
  EXPECT_THAT(result.reason(), HasSubstr("a stake of 1e-16 is too small"));
}

}  // namespace
}  // namespace numsim
