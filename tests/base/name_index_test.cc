#include "numsim/base/name_index.h"

#include <gmock/gmock.h>

#include <string>
#include <vector>

namespace numsim {
namespace {

using testing::ElementsAre;

TEST(NameIndex, FindsNamesOfEveryLength) {
  constexpr uint32_t kCount = 2000;
  Names names;
  NameIndex index(names, 0);
  std::vector<std::string> texts;
  for (uint32_t i = 0; i < kCount; ++i) {
    names.Add(texts.emplace_back(std::string(i % 10, "\0\1\xff"[i / 10 % 3]) +
                                 std::to_string(i / 30) +
                                 (i % 10 == 0 ? std::string(i / 10 % 3, '.') : "")));
    ASSERT_TRUE(index.Add(i));
  }
  std::vector<uint32_t> positions;
  index.FindAll(texts, positions);
  ASSERT_EQ(positions.size(), kCount);
  for (uint32_t i = 0; i < kCount; ++i) {
    ASSERT_EQ(positions[i], i);
    ASSERT_EQ(index.Find(texts[i]), i);
    ASSERT_EQ(index.Find("no " + texts[i]), std::nullopt);
  }
}

TEST(NameIndex, StopsAtAMissingNameAndRefusesARepeatedOne) {
  Names names;
  NameIndex index(names, 2);
  std::vector<uint32_t> positions;
  index.FindAll(std::vector<std::string>{""}, positions);
  EXPECT_THAT(positions, ElementsAre());
  for (const char* name : {"a", "b", "a"}) names.Add(name);
  EXPECT_THAT((std::vector{index.Add(0), index.Add(1), index.Add(2)}),
              ElementsAre(true, true, false));
  index.FindAll(std::vector<std::string>{"b", "a", "c", "b"}, positions);
  EXPECT_THAT(positions, ElementsAre(1, 0));
}

}  // namespace
}  // namespace numsim
