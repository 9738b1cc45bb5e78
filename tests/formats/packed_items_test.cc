#include "numsim/formats/syntax/packed_items.h"

#include <gtest/gtest.h>

#include <string>

namespace numsim {
namespace {

std::string Spelt(const Item& item) {
  std::string text = Cat(int{item.kind}, "@", item.line, " ", item.key, "=", item.text(), "(");
  for (const Item& inner : item.items()) text += Spelt(inner);
  return text + ")";
}

TEST(PackedItems, ComeBackAsTheyWere) {
  const std::string yaml =
      Cat("- &early {a: [1, [], {}], '': '', b: null}\n", std::string(300, '\n'),
          "- late:\n    again: *early\n- ", std::string(3 << 20, 'x'), "\n- ~\n");
  Document document;
  const Item list = *ParseYaml({"file", yaml}, document);
  PackedItems packed;
  for (const Item& item : list.items()) ASSERT_TRUE(packed.Add(item));
  size_t seen = 0;
  EXPECT_TRUE(packed
                  .ForEach([&](const Item& item) {
                    EXPECT_EQ(Spelt(item), Spelt(list.items()[seen++]));
                    return absl::OkStatus();
                  })
                  .ok());
  EXPECT_EQ(seen, 4);
  EXPECT_EQ(packed.ForEach([](const Item& /*item*/) { return BadInput("no"); }).message(), "no");
}

TEST(PackedItems, RefusesWhatAliasesNestTooDeeply) {
  std::string yaml = "- &a0 x\n";
  for (size_t i = 1; i <= kMostNesting + 1; ++i) yaml += Cat("- &a", i, " [*a", i - 1, "]\n");
  Document document;
  const Item list = *ParseYaml({"file", yaml}, document);
  EXPECT_TRUE(PackedItems().Add(list.items()[kMostNesting]));
  EXPECT_FALSE(PackedItems().Add(list.items()[kMostNesting + 1]));
}

}  // namespace
}  // namespace numsim
