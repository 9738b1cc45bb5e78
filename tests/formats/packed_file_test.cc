#include "formats/reading.h"
#include "numsim/formats/io/gzip.h"
#include "numsim/formats/table/workbook.h"

namespace numsim {
namespace {

TEST(Gzip, JoinsMembersUpToALimit) {
  const std::string packed = SampleFile("line.csv.gz");
  const std::string text = SampleFile("line.csv");
  EXPECT_EQ(*Gunzip(packed + packed, 2 * text.size()), text + text);
  EXPECT_THAT(Gunzip(packed + packed, 2 * text.size() - 1).status().ToString(), HasSubstr("limit"));
}

TEST(Gzip, NoticesAWrongChecksum) {
  std::string packed = SampleFile("line.csv.gz");
  packed[packed.size() - 6] ^= 1;
  EXPECT_THAT(Reader().Links(packed), HasSubstr("damaged"));
}

TEST(Workbook, TheLimitIsOnWhatIsUnpacked) {
  const Source archive = {"file", SampleFile("line.xlsx")};
  EXPECT_EQ(ReadWorkbook(archive)->size(), 2);
  EXPECT_THAT(ReadWorkbook(archive, 1000).status().ToString(), HasSubstr("limit"));
}

TEST(Workbook, TheScenarioMayNameTheSheet) {
  Reader named(R"(topology { sheet: "Links" })");
  EXPECT_EQ(named.Links(SampleFile("line.xlsx")), kLine);
  EXPECT_THAT(named.warnings(), ElementsAre());
  EXPECT_THAT(Reader(R"(topology { sheet: "Link" })").Links(SampleFile("line.xlsx")),
              HasSubstr(R"(the sheets are "Demands", "Links")"));
}

TEST(PathText, HoldsAnyBytes) {
  for (const std::string name : {"Z\xfcrich/net.csv", "Z\u00fcrich", "\uf7fc"}) {
    EXPECT_TRUE(IsUtf8(TextOfPath(name)));
    EXPECT_EQ(PathOfText(TextOfPath(name)).string(), name);
  }
}

}  // namespace
}  // namespace numsim
