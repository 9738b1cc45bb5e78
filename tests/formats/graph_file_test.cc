#include "formats/reading.h"

namespace numsim {
namespace {

std::string LinksIn(const std::string& bytes) { return Reader().Links(bytes); }

void ExpectLinks(const std::string& bytes, const char* links, const char* warning,
                 const std::string& keys = "") {
  Reader reader(keys);
  EXPECT_EQ(reader.Links(bytes), links) << bytes;
  if (warning == nullptr) {
    EXPECT_THAT(reader.warnings(), ElementsAre()) << bytes;
  } else {
    EXPECT_THAT(reader.warnings(), ElementsAre(HasSubstr(warning))) << bytes;
  }
}

std::string GraphMl(const std::string& content, const std::string& prolog = "") {
  return Cat(prolog, R"(<graphml><key id="c" for="edge" attr.name="capacity"/>)",
             R"(<graph edgedefault="directed">)", content, "</graph></graphml>");
}

TEST(GraphFile, EveryFormatGivesTheSameLinks) {
  for (const char* name :
       {"line.graphml", "line.gml", "line.json", "line.sndlib", "line.xml", "line.graph",
        "line.csv", "line.dot", "line.totem", "line.txt", "line.xlsx", "line.csv.gz"}) {
    EXPECT_EQ(LinksIn(SampleFile(name)), kLine) << name;
  }
}

TEST(GraphFile, AUnitIsFoundWhereverItStands) {
  for (const char* bytes :
       {"from,to,capacity,unit\nA,B,10,Gbps\nB,C,2500,Mbps\n",
        "from,to,capacity_unit,capacity\nA,B,GBIT/S,10\nB,C,MBPS,2500\n",
        "from,to,CapacityMbps\nA,B,10000\nB,C,2.5 Gbps\n",
        "from,to,capacity in Gbit/s\nA,B,10\nB,C,2.5\n", "from,to,Gbps\nA,B,10\nB,C,2.5\n",
        "from,to,capacity\n,,[Gbit/s]\nA,B,10\nB,C,2.5\n", "from,to,capacity\nA,B,10GE\nB,C,2.5G\n",
        "graph { capacity_unit=Gbps; A -- B [capacity=10]; B -- C [capacity=2.5] }",
        R"({"graph": {"unit": "Gbit/s"}, "nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"}], "links":
            [{"source": "A", "target": "B", "bw": 10}, {"source": "B", "target": "C", "bw": 2.5}]})"}) {
    ExpectLinks(bytes, kLine, nullptr);
  }
}

TEST(GraphFile, TheScenariosUnitIsForBareNumbersAlone) {
  const std::string keys = R"(topology { capacity_unit: "Gbit/s" })";
  ExpectLinks("from,to,capacity\nA,B,10\nB,C,2500 Mbps\n", kLine, nullptr, keys);
  ExpectLinks("from,to,capacity_mbps\nA,B,10000\nB,C,2500\n", kLine, "has no effect", keys);
  ExpectLinks("from,to,capacity\nA,B,10\nB,C,2.5G\n", "AB=1e-08 BA=1e-08 BC=2.5 CB=2.5 ",
              "file:2: 10 has no unit");
  ExpectLinks("All in Gbit/s\nfrom,to,capacity\nA,B,10\n", "AB=1e-08 BA=1e-08 ", "capacity_unit");
}

TEST(GraphFile, ADelayNeedsAUnit) {
  const std::string bytes = "from,to,capacity,delay\nA,B,1G,4\n";
  ExpectLinks(bytes, "AB=1 BA=1 ", "problem.topology.delay_unit");
  Reader reader(R"(topology { delay_unit: "ms" })");
  EXPECT_EQ(reader.Graph(bytes)->topology.edges[0].delay_seconds, 0.004);
}

TEST(GraphFile, DirectionIsReadOrAskedFor) {
  ExpectLinks("source,target,type,bw\nA,B,Directed,1G\nB,C,Undirected,2G\n", "AB=1 BC=2 CB=2 ",
              nullptr);
  ExpectLinks("from,to,bidirectional,bw\nA,B,no,1G\nB,C,yes,2G\n", "AB=1 BC=2 CB=2 ", nullptr);
  Reader doubled;
  EXPECT_EQ(doubled.Links("from,to,bw\nA,B,1G\nB,A,2G\n"), "AB=3 BA=3 ");
  EXPECT_THAT(doubled.warnings(), testing::Contains(HasSubstr("problem.topology.directed")));
  ExpectLinks("from,to,bw\nA,B,1G\nB,A,2G\n", "AB=1 BA=2 ", nullptr, "topology { directed: true }");
}

TEST(GraphFile, WhatIsPassedOverIsNamedUnlessItIsDecoration) {
  ExpectLinks("from,to,bw,owner,colour,note\nA,B,10G,us,red,x\nB,C,2.5G,them,blue,y\n", kLine,
              R"(not used: "owner")");
  ExpectLinks("from,to,bw,colour\nA,B,10G,red\nB,C,2.5G,blue\n", kLine, nullptr);
  ExpectLinks("from,to,bw\nA,B,10G\n#A,C,1G\nB,C,2.5G\n", kLine, "file:3: skipped 1 row commented");
  ExpectLinks("from,to,bw\nA,B,1G\nb,C,1G\n", "AB=1 BA=1 bC=1 Cb=1 ", R"("B" and "b")");
  ExpectLinks("from,to,bw\n1,2,1G\n2.0,3,1G\n", "12=1 21=1 23=1 32=1 ", "read as one node");
}

TEST(GraphFile, WhatStandsAroundATableIsNoEdge) {
  const std::string table = SampleFile("line.csv");
  ExpectLinks(table + "Total,,12.5G\n", kLine, nullptr);
  ExpectLinks("```csv\n" + table + "```\n", kLine, nullptr);
  ExpectLinks(table + "\nAs of last March\n", kLine, "file:5: skipped 1 line of text");
  EXPECT_THAT(LinksIn(table + "C\n"), HasSubstr("cut off"));
  EXPECT_THAT(LinksIn(table + "C,,1G\n"), HasSubstr(R"(file:4: the row has nothing in column 2)"));
  EXPECT_THAT(LinksIn("from,capacity,delay\nA,1,2\nB,3,4\n"), HasSubstr("both ends"));
}

TEST(GraphFile, UnicodeHasSeveralSpellingsOfOneText) {
  ExpectLinks("from,to,capacity\uff08Gbps\uff09\nA,B,\uff11\uff10\nB,C,2.5\n", kLine, nullptr);
  ExpectLinks("from,to,bw\nA,\u00e9,1G\ne\u0301,C,1G\n", "A\u00e9=1 \u00e9A=1 \u00e9C=1 C\u00e9=1 ",
              "one node");
  Reader reader;
  EXPECT_EQ(reader.Demands("from,to,demand\nA,e\u0301,1G\n", "from,to\nA,\u00e9\n"), "A\u00e9=1 ");
  EXPECT_THAT(reader.warnings(), ElementsAre());
}

TEST(GraphFile, TablesWithoutAHeader) {
  ExpectLinks("A B 10 Gbps\nB   C\t2.5G # the old one\n", kLine, "there is no header");
  ExpectLinks("A B {'capacity': 1e10}\nB C {'capacity': np.float64(2.5e9)}\n", kLine, nullptr);
  ExpectLinks("Gbps,A,B,C\nA,0,10,0\nB,10,0,2.5\nC,0,2.5,0\n", kLine, "matrix of capacities");
  ExpectLinks("0 1e9\n2e9 0\n", "01=1 10=2 ", "numbered from 0");
  EXPECT_THAT(LinksIn("Dear all, here it\nis, as you asked\n"), HasSubstr("not a scenario"));
}

TEST(GraphFile, DotHasChainsGroupsAndDefaults) {
  ExpectLinks(R"(digraph { edge [capacity="1Gbps"]; A -> {B C} -> D:port [capacity=2e9];
                           subgraph { edge [capacity="3G", dir=both]; D -> E } E -> A })",
              "AB=2 AC=2 BD=2 CD=2 DE=3 ED=3 EA=1 ", nullptr);
  ExpectLinks("strict graph { A -- B [bw=1e9]; B -- A [bw=2e9] }", "AB=2 BA=2 ", nullptr);
  EXPECT_THAT(LinksIn("graph {\n A -> B }"), HasSubstr(R"(file:2: "--" should come here)"));
  EXPECT_THAT(LinksIn("graph " + std::string(1000, '{')), HasSubstr("nesting"));
  std::string many;
  for (int i = 0; i < 3200; ++i) many += Cat("n", i, " ");
  EXPECT_THAT(LinksIn(Cat("graph { {", many, "} -- {", many, "} }")), HasSubstr("limit"));
}

TEST(GraphFile, XmlIsReadAsXmlMeansIt) {
  const std::string ends = R"(<node id="A"/><node id="B"/>)";
  ExpectLinks(GraphMl(ends + R"(<edge source="A" target="B">)"
                             "<data key='c'>1<!-- -->000<![CDATA[000]]>000</data></edge>"),
              "AB=1 ", nullptr);
  // In ISO 8859-2 this byte is a Polish letter, and in Windows-1252 a pound sign.
  ExpectLinks(GraphMl("<node id='\xa3'/><node id='B'/><edge source='\xa3' target='B'>"
                      "<data key='c'>1e9</data></edge>",
                      R"(<?xml version="1.0" encoding="ISO-8859-2"?>)"),
              "\u0141B=1 ", nullptr);
}

TEST(GraphFile, ATableReadsTheSameHoweverItWasSaved) {
  std::string utf16 = "\xff\xfe";
  for (const char c : SampleFile("line.csv")) (utf16 += c) += '\0';
  for (const std::string& bytes : std::vector<std::string>{
           utf16, utf16.substr(2), "\xef\xbb\xbf" + SampleFile("line.csv"),
           "from,to,capacity\r\nA,B,10G\r\nB,C,2.5G\r\n", "from,to,capacity\rA,B,10G\rB,C,2.5G",
           "From;To;Capacity\nA;B;10 Gbps\nB;C;2,5 Gbps\n",
           "Our network, 2026\n\n CAPACITY (Gbit/s) \t Source\tTarget\t\n10\t A "
           "\tB\t\n\t\t\t\n2.5\tB\tC\t\n",
           "from;to;capacity\nA;B;10 000 000 000\nB;C;2'500'000'000,0\n",
           "sep=;\nfrom;to;capacity\nA;B;10.000.000.000\nB;C;2.500.000.000,00\n",
           "\"from\",\"to\",\"capacity_mbps\"\n\"A\",\"B\",\"10,000\"\n\"B\",\"C\",\"2,500."
           "0\"\n"}) {
    EXPECT_EQ(LinksIn(bytes), kLine) << Printable(bytes);
  }
  EXPECT_EQ(LinksIn("from,to,capacity\nZ\xfcrich,B,1G\n"), "Z\u00fcrichB=1 BZ\u00fcrich=1 ");
}

TEST(GraphFile, SaysWhatIsAmbiguousOrBroken) {
  EXPECT_THAT(LinksIn("from,to,capacity\nA,B,\"2,500\"\n"), HasSubstr("thousands"));
  EXPECT_THAT(LinksIn("from,to,capacity\nA,B,2,5\n"), HasSubstr("decimal comma"));
  EXPECT_THAT(LinksIn("from,to,capacity,Capacity\nA,B,1,2\n"), HasSubstr("two columns"));
  EXPECT_THAT(LinksIn(" \n"), HasSubstr("empty"));
  EXPECT_THAT(LinksIn("<!DOCTYPE html><html></html>"), HasSubstr("web page"));
  EXPECT_THAT(LinksIn("<!DOCTYPE g [<!ENTITY e SYSTEM \"other.txt\">]><graphml>&e;</graphml>"),
              HasSubstr("entities"));
  for (const char* name : {"line.graphml", "line.gml", "line.json", "line.sndlib", "line.xml",
                           "line.graph", "line.dot", "line.totem", "line.xlsx", "line.csv.gz"}) {
    EXPECT_THAT(LinksIn(SampleFile(name).substr(0, SampleFile(name).size() * 3 / 4)),
                HasSubstr("cut off"))
        << name;
  }
}

TEST(GraphFile, AWholeIdMayBeWrittenAsAFraction) {
  EXPECT_EQ(LinksIn(R"({"nodes": [{"id": 7}, {"id": 8}],
                        "links": [{"source": 7.0, "target": 8.0, "capacity": 1e9}]})"),
            "78=1 87=1 ");
}

TEST(GraphFile, WarnsOfAUnitThatItDoesNotKnow) {
  ExpectLinks(
      "?SNDlib native format\nMETA (\n unit = ERLANG\n)\nNODES (\n A\n B\n)\n"
      "LINKS (\n L ( A B ) 5e9 0 0 0 ( )\n)\n",
      "AB=5 BA=5 ", "\"ERLANG\" is not known");
}

TEST(GraphFile, RepeatedLabelsStayApartAndAMissingCapacityIsTheMedian) {
  EXPECT_EQ(
      LinksIn("graph [ directed 1 node [ id 0 label \"A\" ] node [ id 1 label \"A\" ] node [ id 2 ]"
              " edge [ source 0 target 1 capacity 1e9 ] edge [ source 1 target 2 capacity 3e9 ] "
              "edge [ source 2 target 0 ] ]"),
      "AA#2=1 A#22=3 2A=2 ");
}

}  // namespace
}  // namespace numsim
