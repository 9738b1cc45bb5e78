#include "numsim/engine/slices/problem_codec.h"
#include "numsim/messages/common.pb.h"
#include "numsim/transport/batch.h"
#include "numsim/transport/transport.h"
#include "support.h"

namespace numsim {
namespace {

TEST(Batch, IsTheProtobufEncodingOfItsSchema) {
  const std::vector<double> rows = {1, 10, 2, 20, 3, 30};
  const std::string bytes = EncodeBatch(rows.data(), 2, std::vector{2U, 0U});
  pb::Quote quotes;
  ASSERT_TRUE(quotes.ParseFromString(bytes));
  EXPECT_THAT(quotes.price(), ElementsAre(3, 1));
  EXPECT_THAT(quotes.overload(), ElementsAre(30, 10));
  std::vector<double> back(6);
  EXPECT_TRUE(DecodeBatch(quotes.SerializeAsString(), 2, 2, back.data()));
  EXPECT_THAT(back, ElementsAre(3, 30, 1, 10, 0, 0));
  EXPECT_FALSE(DecodeBatch(bytes, 2, 3, back.data()));
  EXPECT_FALSE(DecodeBatch(bytes.substr(0, bytes.size() - 1), 2, 2, back.data()));
}

TEST(Transport, RefusesWhatACountOf32BitsCannotHold) {
  EXPECT_TRUE(CheckMessageSize(1'000'000'000).ok());
  EXPECT_THAT(CheckMessageSize(size_t{1} << 31).ToString(), HasSubstr("2 GiB"));
}

TEST(ProblemPart, IsCheckedBeforeUse) {
  const Problem problem = FromText("problem: {generate: {flows: 50}}")->problem;
  Problem links(1);
  PackLinks(problem, {0, problem.links()}, [&](const pb::ProblemPart& part) {
    EXPECT_TRUE(AddPart(part, problem.links(), links));
  });
  pb::ProblemPart flows;
  for (size_t flow = 0; flow < problem.flows(); ++flow) PackFlow(problem, flow, flows);
  Problem copy = links;
  ASSERT_TRUE(AddPart(flows, problem.links(), copy));
  EXPECT_EQ(copy.hops(), problem.hops());
  // Its routes name links that a smaller problem lacks.
  copy = links;
  EXPECT_FALSE(AddPart(flows, 1, copy));
  flows.mutable_terms()->RemoveLast();
  EXPECT_FALSE(AddPart(flows, problem.links(), links));
}

}  // namespace
}  // namespace numsim
