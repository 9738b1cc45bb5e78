#include "numsim/engine/partition/placement.h"
#include "numsim/engine/partition/shard_check.h"
#include "numsim/engine/partition/sharding.h"
#include "numsim/engine/partition/terms_codec.h"
#include "numsim/engine/partition/wiring.h"
#include "numsim/engine/state/worker_state.h"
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

TEST(Shard, IsCheckedBeforeUse) {
  const Problem problem = FromText("problem: {generate: {flows: 50}}")->problem;
  const Layout layout(problem, {});
  const pb::Shard whole = Wire(problem, layout, {}, nullptr, nullptr);
  pb::SolveSetup setup;
  setup.set_periods(1);
  *setup.mutable_groups() = layout.groups();
  Place(whole, 0, 2, *setup.mutable_groups());
  pb::Shard shard = Sharder(problem, layout, whole, setup.groups(), 2).ShardOf(1);
  EXPECT_TRUE(IsSound(setup, shard, 1, 2));
  EXPECT_LT(UnpackTerms(SpanOf(shard.terms()), 1)->size(), 40);
  EXPECT_FALSE(UnpackTerms(SpanOf(shard.terms()).first(shard.terms_size() - 1), 1).ok());
  shard.mutable_links()->set_source(0, 1000);
  EXPECT_FALSE(IsSound(setup, shard, 1, 2));
}

TEST(Placement, KeepsNeighboursTogether) {
  std::string text = "problem:\n  links:\n";
  for (int i = 0; i <= 2000; ++i) text += Cat("    - {name: l", i, ", capacity: 1}\n");
  text += "  flows:\n";
  for (int i = 0; i < 2000; ++i) {
    text += Cat("    - {name: f", i, ", route: [l", i * 7 % 2000, ", l", i * 7 % 2000 + 1, "]}\n");
  }
  const Problem chain = FromText(text)->problem;
  const Layout layout(chain, {});
  Groups groups = layout.groups();
  EXPECT_LT(Place(Wire(chain, layout, {}, nullptr, nullptr), 1, 4, groups), 0.02);
}

}  // namespace
}  // namespace numsim
