#include "numsim/formats/topology/graph_file.h"

#include <algorithm>
#include <functional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/io/decode.h"
#include "numsim/formats/table/cell_notes.h"
#include "numsim/formats/table/workbook.h"
#include "numsim/formats/topology/dot_tokens.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

// The first words of the text, without comment lines.
std::vector<std::string> FirstWords(std::string_view text) {
  std::vector<std::string> words;
  for (const absl::string_view line : absl::StrSplit(Absl(text), '\n')) {
    if (Trim(Std(line)).starts_with('#')) continue;
    for (const absl::string_view word :
         absl::StrSplit(line.substr(0, 1000), absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
      words.emplace_back(word);
    }
    if (words.size() > 60) break;
  }
  return words;
}

// Formulas without values may be why a sheet is not even recognised as a table.
absl::Status WithLikelyCause(const absl::Status& failure, const Source& table) {
  const std::string cause = table.cell_notes ? table.cell_notes->FirstNeverComputed() : "";
  if (cause.empty() || absl::StrContains(failure.message(), "never computed")) return failure;
  return BadInput(failure.message(), "; note that ", cause);
}

// Reads the sheet that the scenario names in `options`, which are under the key `holder`, or else
// the likeliest that can be read: first those with one of `hints` in their titles.
template <typename Options, typename Read>
auto ReadFromWorkbook(const Reading& reading, const Options& options, const char* holder,
                      std::initializer_list<const char*> hints, const Read& read_table)
    -> decltype(read_table(reading)) {
  const std::string& chosen = options.sheet();
  HiddenRowsChoice hidden = {Cat(holder, ".hidden_rows")};
  if (options.has_hidden_rows()) hidden.skip = options.hidden_rows() == pb::Topology::SKIP;
  NUMSIM_ASSIGN_OR_RETURN(
      std::vector<Worksheet> sheets,
      ReadWorkbook(reading.source, kMostInputBytes, {reading.format(), hidden}));
  const auto read = [&](const Reading& table) {
    auto result = read_table(table);
    if (!result.ok()) result = WithLikelyCause(result.status(), table.source);
    return result;
  };
  std::erase_if(sheets, [&](const Worksheet& sheet) {
    return sheet.title != chosen && (sheet.hidden || Trim(sheet.table.text).empty());
  });
  std::string titles;
  for (const Worksheet& sheet : sheets) {
    if (sheet.title == chosen) return read({sheet.table, reading.context});
    titles += Cat(titles.empty() ? "" : ", ", Quoted(sheet.title));
  }
  if (sheets.empty()) return reading.source.Error(0, "the workbook is empty");
  if (!chosen.empty()) {
    return reading.source.Error(0, "there is no sheet ", Quoted(chosen), "; the sheets are ",
                                titles);
  }
  const auto hinted = [&](const Worksheet& sheet) {
    return std::ranges::any_of(hints, [&](const char* hint) {
      return absl::StrContains(absl::AsciiStrToLower(sheet.title), hint);
    });
  };
  // A mistake in a sheet with the right title is no reason to read another.
  if (std::ranges::any_of(sheets, hinted)) std::erase_if(sheets, std::not_fn(hinted));
  absl::Status failure;  // Of the largest sheet, since a small one may be a cover.
  size_t largest = 0;
  for (const Worksheet& sheet : sheets) {
    Warnings warnings;
    ReadContext trial = {reading.context.spec, warnings, reading.context.unused_titles};
    auto result = read({sheet.table, trial});
    if (sheet.table.text.size() > largest) {
      largest = sheet.table.text.size();
      failure = result.status();
    }
    if (!result.ok()) continue;
    if (titles != Quoted(sheet.title)) {
      reading.Warn(0, "read the sheet ", Quoted(sheet.title), ", of ", titles, "; set ", holder,
                   ".sheet to choose");
    }
    reading.context.warnings.insert(reading.context.warnings.end(), warnings.begin(),
                                    warnings.end());
    reading.context.unused_titles = std::move(trial.unused_titles);
    return result;
  }
  return failure;
}

absl::StatusOr<GraphFile> ReadTableOrExplain(const Reading& reading) {
  absl::StatusOr<GraphFile> graph = ReadGraphTable(reading);
  if (!absl::IsNotFound(graph.status())) return graph;
  if (reading.source.text.starts_with("version https://git-lfs")) {
    return reading.source.Error(0,
                                "this is a Git LFS pointer, not the file itself; run git lfs pull");
  }
  return reading.source.Error(
      0,
      "this is not a scenario or a topology; the formats are GraphML, GML, DOT, node-link JSON, "
      "SNDlib, REPETITA, TOTEM, and tables with a header such as from,to,capacity, or with those "
      "cells in every row; ",
      EndsOfEdges(reading).keys(), " name a table's own columns");
}

absl::StatusOr<DemandSeries> ReadDemandTableOrExplain(const Reading& reading,
                                                      const NodeFinder& nodes, NodeOrder order) {
  DemandBuilder builder(reading, nodes);
  absl::StatusOr<DemandSeries> series = ReadDemandTable(builder, order);
  if (!absl::IsNotFound(series.status())) return series;
  return reading.source.Error(
      0,
      "these are not demands: a list needs a header such as from,to,demand, and a matrix the "
      "topology's node names along its top and down its side, or rows of equally many numbers; ",
      EndsOfDemands(reading).keys(), " name a list's own columns");
}

bool IsTotemMatrix(const XmlFile& xml) {
  return IsOneOf(xml.root().name(), {"TrafficMatrixFile", "IntraTM"});
}

absl::StatusOr<GraphFile> ReadXmlGraph(const Reading& reading, const XmlFile& xml) {
  const std::string_view name = xml.root().name();
  if (name == "graphml") return ReadGraphMl(reading, xml);
  if (name == "network") return ReadSndlibXml(reading, xml);
  if (name == "domain") return ReadTotemGraph(reading, xml);
  return IsTotemMatrix(xml)
             ? reading.source.Error(0, "these are demands; give them as problem.demands.file")
             : reading.source.Error(0, "this XML is not GraphML, SNDlib or TOTEM: its root is ",
                                    Quoted(name));
}

// Demands that come with a graph of their own, moved to the topology's nodes.
absl::StatusOr<DemandSeries> Transfer(
    DemandBuilder& builder, absl::FunctionRef<absl::StatusOr<GraphFile>(const Reading&)> read) {
  const Reading& reading = builder.reading();
  pb::Problem spec;
  if (reading.demands().has_unit()) spec.mutable_demands()->set_unit(reading.demands().unit());
  spec.set_format_version(reading.format());
  if (reading.context.spec.has_period_length()) {
    spec.set_period_length(reading.context.spec.period_length());
  }
  Warnings about_links;
  ReadContext context = {spec, about_links};
  NUMSIM_ASSIGN_OR_RETURN(const GraphFile own, read({reading.source, context}));
  if (!own.demands) return reading.source.Error(0, "the file has no demands");
  if (const std::string& warning = own.demands->about_volumes; !warning.empty()) {
    reading.context.warnings.push_back(warning);
  }
  const GraphFile& graph = builder.nodes().graph();
  double factor = 1;
  RateScale scale = own.demands->scale;
  if (own.unit && graph.unit && std::isnan(*own.unit) != std::isnan(*graph.unit) &&
      !reading.demands().has_unit() && !reading.topology().has_capacity_unit()) {
    factor = std::isnan(*graph.unit) ? 1 / *own.unit : *graph.unit;
    scale = {};
    reading.context.warnings.emplace_back(
        "only one of the topology and the demands states a unit: both are taken to be in the same");
  }
  for (const Demand& demand : own.demands->demands) {
    builder.Add({builder.Name(0, own.topology.nodes[demand.from].name),
                 builder.Name(0, own.topology.nodes[demand.to].name), demand.size * factor,
                 demand.period});
  }
  builder.SetPeriods(own.demands->periods, own.demands->numbered);
  NUMSIM_ASSIGN_OR_RETURN(DemandSeries series, builder.Finish());
  series.scale = scale;
  return series;
}

absl::StatusOr<DemandSeries> ReadJsonDemandFile(DemandBuilder& builder, NodeOrder order) {
  Document document;
  NUMSIM_ASSIGN_OR_RETURN(const Item root, ParseJson(builder.reading().source, document));
  if (root.Find("nodes") != nullptr) {
    return Transfer(builder, [&](const Reading& own) { return ReadJsonGraph(own, root); });
  }
  const Item* demands = root.Find("demands");
  if (const Item* unit = demands != nullptr ? root.Find("unit") : nullptr) {
    builder.set_unit(std::string(unit->text()));
  }
  return ReadJsonDemands(builder, demands != nullptr ? *demands : root, order);
}

absl::Status CheckEndsCanBeNamed(const Reading& reading, Syntax syntax, const EndTitles& chosen) {
  const bool fixed = syntax == Syntax::kXml || syntax == Syntax::kGml || syntax == Syntax::kDot ||
                     syntax == Syntax::kSndlib || syntax == Syntax::kRepetita;
  if (!chosen.any() || !fixed) return absl::OkStatus();
  return reading.source.Error(0, "this format names the ends itself; ", chosen.keys(),
                              " go with a table or JSON");
}

}  // namespace

std::optional<std::array<size_t, 2>> EndsInHeader(const std::vector<std::string>& titles) {
  const pb::Problem spec;
  const Source source;
  Warnings warnings;
  ReadContext context = {spec, warnings};
  const Reading reading = {source, context};
  return FindEnds(titles, EndsOfDemands(reading), reading);
}

Syntax SyntaxOf(const Source& source) {
  if (IsZip(source.text)) return Syntax::kWorkbook;
  const std::string_view text = Trim(source.text);
  if (text.empty()) return Syntax::kEmpty;
  if (text.starts_with('<')) {
    const std::string start = absl::AsciiStrToLower(Absl(text.substr(0, 2000)));
    const bool page =
        absl::StrContains(start, "<html") || absl::StrContains(start, "<!doctype html");
    return page && !absl::StrContains(start, "<graphml") ? Syntax::kWebPage : Syntax::kXml;
  }
  if (IsDot(text)) return Syntax::kDot;
  // Comments may come first in JSON and in a table alike.
  const std::string_view start = DotTokens(text).rest();
  if (start.starts_with('{') ||
      (start.starts_with('[') && Trim(start.substr(1)).find_first_of("[{") == 0)) {
    return text.starts_with('#') ? Syntax::kOther : Syntax::kJson;
  }
  const std::vector<std::string> words = FirstWords(text);
  if (words.size() < 2) return Syntax::kOther;
  if (words[0] == "?SNDlib" || ((words[0] == "NODES" || words[0] == "META") && words[1] == "(")) {
    return Syntax::kSndlib;
  }
  if ((words[0] == "NODES" || words[0] == "DEMANDS") && absl::ascii_isdigit(words[1][0])) {
    return Syntax::kRepetita;
  }
  for (size_t i = 0; i + 1 < words.size() && !words[0].ends_with(':'); ++i) {
    if (words[i].starts_with("graph[") || (words[i] == "graph" && words[i + 1].starts_with('['))) {
      return Syntax::kGml;
    }
  }
  return Syntax::kOther;
}

absl::StatusOr<GraphFile> ReadGraph(const Reading& reading) {
  const Syntax syntax = SyntaxOf(reading.source);
  NUMSIM_RETURN_IF_ERROR(CheckEndsCanBeNamed(reading, syntax, EndsOfEdges(reading)));
  switch (syntax) {
    case Syntax::kEmpty:
      return reading.source.Error(0, "the file is empty");
    case Syntax::kWebPage:
      return reading.source.Error(0, "this is a web page, not a network; download the raw file");
    case Syntax::kWorkbook:
      return ReadFromWorkbook(reading, reading.topology(), "problem.topology",
                              {"link", "edge", "topolog", "capacit"}, ReadTableOrExplain);
    case Syntax::kXml: {
      XmlFile xml;
      NUMSIM_RETURN_IF_ERROR(xml.Parse(reading.source));
      return ReadXmlGraph(reading, xml);
    }
    case Syntax::kJson: {
      Document document;
      NUMSIM_ASSIGN_OR_RETURN(const Item root, ParseJson(reading.source, document));
      return ReadJsonGraph(reading, root);
    }
    case Syntax::kGml:
      return ReadGmlGraph(reading);
    case Syntax::kDot:
      return ReadDotGraph(reading);
    case Syntax::kSndlib:
      return ReadSndlibGraph(reading);
    case Syntax::kRepetita:
      return ReadRepetitaGraph(reading);
    default:
      return ReadTableOrExplain(reading);
  }
}

absl::StatusOr<DemandSeries> ReadDemands(const Reading& reading, const NodeFinder& nodes,
                                         NodeOrder order) {
  const auto read_table = [&](const Reading& table) {
    return ReadDemandTableOrExplain(table, nodes, order);
  };
  const Syntax syntax = SyntaxOf(reading.source);
  NUMSIM_RETURN_IF_ERROR(CheckEndsCanBeNamed(reading, syntax, EndsOfDemands(reading)));
  DemandBuilder builder(reading, nodes);
  switch (syntax) {
    case Syntax::kEmpty:
      return DemandSeries();
    case Syntax::kWorkbook:
      return ReadFromWorkbook(reading, reading.demands(), "problem.demands",
                              {"demand", "traffic", "flow"}, read_table);
    case Syntax::kXml: {
      XmlFile xml;
      NUMSIM_RETURN_IF_ERROR(xml.Parse(reading.source));
      if (IsTotemMatrix(xml)) return ReadTotemDemands(builder, xml);
      return Transfer(builder, [&](const Reading& own) { return ReadXmlGraph(own, xml); });
    }
    case Syntax::kJson:
      return ReadJsonDemandFile(builder, order);
    case Syntax::kRepetita:
      return ReadRepetitaDemands(builder);
    case Syntax::kOther:
      return read_table(reading);
    default:
      return Transfer(builder, ReadGraph);
  }
}

}  // namespace numsim
