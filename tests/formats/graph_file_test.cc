// Every sample holds A - B at 10 Gbit/s and B - C at 2.5 Gbit/s, or the demands of 3 Gbit/s from A
// to C and 1.5 Gbit/s from B to A.

#include "numsim/formats/scenario/traffic.h"
#include "support.h"

namespace numsim {
namespace {

std::string Sample(const std::string& name) { return *ReadFile(NUMSIM_SAMPLES "/" + name); }

absl::StatusOr<GraphFile> GraphOf(const std::string& bytes, Warnings& warnings) {
  NUMSIM_ASSIGN_OR_RETURN(const Source source, Decode("file", bytes, warnings));
  return ReadGraph(source, {}, warnings);
}

// The links, or the error.
std::string LinksIn(const std::string& bytes) {
  Warnings warnings;
  const absl::StatusOr<GraphFile> graph = GraphOf(bytes, warnings);
  if (!graph.ok()) return std::string(graph.status().message());
  std::string text;
  for (const Edge& link : LinksOf(graph->topology, std::nullopt, warnings)) {
    text += Cat(graph->topology.nodes[link.from].name, graph->topology.nodes[link.to].name, "=",
                Number(link.capacity / 1e9), " ");
  }
  return text;
}

constexpr const char* kLine = "AB=10 BA=10 BC=2.5 CB=2.5 ";

TEST(GraphFile, EveryFormatGivesTheSameLinks) {
  for (const char* name : {"line.graphml", "line.gml", "line.json", "line.sndlib", "line.xml",
                           "line.graph", "line.csv"}) {
    EXPECT_EQ(LinksIn(Sample(name)), kLine) << name;
  }
}

TEST(GraphFile, EveryFormatGivesTheSameDemands) {
  Warnings warnings;
  const GraphFile graph = *GraphOf(Sample("line.csv"), warnings);
  for (const char* name :
       {"line.json", "line.sndlib", "line.xml", "line.demands", "list.csv", "matrix.csv"}) {
    const auto demands = ReadDemands({name, Sample(name)}, graph, warnings);
    ASSERT_TRUE(demands.ok()) << demands.status();
    const Traffic traffic = TrafficOf({*demands}, warnings);
    EXPECT_THAT(traffic.pairs, ElementsAre(std::pair(0U, 2U), std::pair(1U, 0U))) << name;
    EXPECT_THAT(traffic.sizes, ElementsAre(3e9, 1.5e9)) << name;
  }
}

TEST(GraphFile, ATableReadsTheSameHoweverItWasSaved) {
  std::string utf16 = "\xff\xfe";
  for (const char c : Sample("line.csv")) (utf16 += c) += '\0';
  for (const std::string& bytes : std::vector<std::string>{
           utf16, utf16.substr(2), "\xef\xbb\xbf" + Sample("line.csv"),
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
  for (const char* name :
       {"line.graphml", "line.gml", "line.json", "line.sndlib", "line.xml", "line.graph"}) {
    EXPECT_THAT(LinksIn(Sample(name).substr(0, Sample(name).size() * 3 / 4)), HasSubstr("cut off"))
        << name;
  }
}

TEST(GraphFile, AWholeIdMayBeWrittenAsAFraction) {
  EXPECT_EQ(LinksIn(R"({"nodes": [{"id": 7}, {"id": 8}],
                        "links": [{"source": 7.0, "target": 8.0, "capacity": 1e9}]})"),
            "78=1 87=1 ");
}

TEST(GraphFile, WarnsOfAUnitThatItDoesNotKnow) {
  Warnings warnings;
  ASSERT_TRUE(GraphOf("?SNDlib native format\nMETA (\n unit = ERLANG\n)\nNODES (\n A\n B\n)\n"
                      "LINKS (\n L ( A B ) 5 0 0 0 ( )\n)\n",
                      warnings)
                  .ok());
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"ERLANG\" is not known")));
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
