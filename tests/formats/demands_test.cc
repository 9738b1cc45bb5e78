#include "formats/reading.h"

namespace numsim {
namespace {

TEST(Demands, EveryFormatGivesTheSame) {
  for (const char* name : {"line.json", "line.sndlib", "line.xml", "line.demands", "list.csv",
                           "matrix.csv", "totem.xml", "flat.txt", "line.xlsx"}) {
    EXPECT_EQ(Reader().Demands(SampleFile(name)), kDemands) << name;
  }
}

TEST(Demands, ListsAndMatricesOfEveryShape) {
  for (
      const char* bytes :
      {"A C 3e9\nB A 1.5e9\n", "src,dst,demand,unit\nA,C,3,Gbps\nB,A,1500,Mbps\nC,A,nan,Mbps\n",
       "0 0 3e9\n1.5e9 0 0\n0 0 0\n", "0\n0\n3e9\n1.5e9\n0\n0\n0\n0\n0\n",
       "A,B,C\n0,0,3G\n1.5G,0,0\n0,0,0\n", "C B A\nA 3G 0 0\nB 0 0 1.5G\nC 0 0 0\n",
       "Gbps,A,B,C,Total\nA,0,0,3,3\nB,1.5,0,0,1.5\nC,0,0,0,0\nTotal,1.5,0,3,4.5\n",
       R"([{"source": "A", "target": "C", "demand": 3e9}, {"target": "A", "source": "B", "demand": "1.5G"}])",
       "C,B,A,\n3G,0,,A\n,-,1.5G,B\n0,0,0,C\n", "C,Gbps,A,B\n3,A,0,0\n0,B,1.5,0\n",
       ",A (Mbps),B (Gbps),C (Gbps)\nA,0,0,3\nB,1500,0,0\n",
       "from,to,demand\nA,C,3G\nB,A,1.5G\n,Sum,4.5G\n", "[[0, 0, 3e9], [1.5e9, 0, 0], [0, 0, 0]]",
       "from,to,demand\na,c,3G\nb,a,1.5G\n"}) {
    EXPECT_EQ(Reader().Demands(bytes), kDemands) << bytes;
  }
  EXPECT_EQ(Reader(R"(demands { unit: "Gbit/s" })").Demands("A C 3\nB A 1.5\n"), kDemands);
}

TEST(Demands, PeriodsStayApart) {
  for (const char* bytes :
       {"period,from,to,demand\n2,A,C,2G\n1,A,C,1G\n2,B,A,5G\n",
        "time,from,to,demand\n2026-01-10,A,C,2G\n2026-01-09,A,C,1G\n2026-01-10,B,A,5G\n",
        "0 0 1e9 0 0 0 0 0 0\n0 0 2e9 5e9 0 0 0 0 0\n"}) {
    EXPECT_EQ(Reader().Demands(bytes), "AC=1,2 BA=0,5 ") << bytes;
  }
}

TEST(Demands, AMatrixWithoutNamesSaysWhichOrderItTook) {
  Reader reader;
  reader.Demands(SampleFile("flat.txt"));
  EXPECT_THAT(reader.warnings(), ElementsAre(HasSubstr("problem.demands.order")));
  EXPECT_THAT(Reader().Demands("0 1 2 3\n4 0 5 6\n"), HasSubstr("rows of 3 or 9 numbers"));
  const auto ordered = FromText(
      "problem: {topology: {file: line.csv}, demands: {file: flat.txt, order: [C, B, A]}}");
  EXPECT_THAT(ordered->warnings, ElementsAre());
  EXPECT_EQ(ordered->problem.flow_names()[0], "B->C");
  EXPECT_EQ(ordered->problem.terms(0).max_rate[0], 1.5e9);
}

TEST(Demands, AnIdThatIsAlsoALabel) {
  const std::string topology =
      R"(graph [ node [ id 1 label "2" ] node [ id 2 label "1" ] edge [ source 1 target 2 ] ])";
  Reader either;
  EXPECT_EQ(either.Demands("from,to,demand\n1,2,1G\n", topology), "12=1 ");
  EXPECT_THAT(either.warnings(), ElementsAre(HasSubstr("problem.demands.match")));
  Reader by_id("demands { match: ID }");
  EXPECT_EQ(by_id.Demands("from,to,demand\n1.0,2.0,1G\n", topology), "21=1 ");
  EXPECT_THAT(by_id.warnings(), ElementsAre());
}

}  // namespace
}  // namespace numsim
