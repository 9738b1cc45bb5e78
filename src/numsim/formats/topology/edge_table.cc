// Tables of edges, with a header or without.

#include <algorithm>

#include "numsim/formats/graph/count_lines.h"
#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {
namespace {

constexpr std::array kNumericTerms = {Term::kCapacity, Term::kZooSpeed, Term::kWeight, Term::kDelay,
                                      Term::kLength};

// NetworkX's write_edgelist ends each row with a Python dictionary, which is nearly YAML.
bool IsDictionary(const std::string& cell) { return cell.starts_with('{') && cell.ends_with('}'); }

absl::Status AddDictionary(const Source& source, const TableRow& row, Vocabulary& titles,
                           Attributes& attributes) {
  Document document;
  const absl::StatusOr<Item> map = ParseYaml({"", row.cells[2]}, document);
  if (!map.ok()) return source.Error(row.line, "the attributes in braces cannot be read");
  attributes.clear();
  for (const Item& entry : map->items()) {
    std::string_view text = entry.text();
    // NumPy 2 spells out its types, as in np.float64(2.5).
    if (text.starts_with("np.") && text.ends_with(')')) {
      text = text.substr(0, text.size() - 1).substr(text.find('(') + 1);
    }
    if (entry.kind >= Item::kList) titles.NoteUnreadable(entry.key);
    attributes.push_back(titles.Make(entry.key, text));
  }
  return absl::OkStatus();
}

// Prose and mistyped scenarios also fall into columns, but have no numbers in the third, and in two
// columns name nothing twice.
bool LooksLikeEdges(std::span<const TableRow> rows) {
  const size_t width = rows[0].cells.size();
  absl::flat_hash_set<std::string> names;
  int64_t with_rates = 0;
  for (const TableRow& row : rows) {
    const Cells& cells = row.cells;
    if (width < 2 || cells[0].empty() || cells[0].ends_with(':') || cells[0] == "-") return false;
    names.insert({cells[0], cells[1]});
    with_rates += width > 2 && (LooksLikeRate(cells[2]) || IsDictionary(cells[2])) ? 1 : 0;
  }
  if (width > 2) return with_rates > 0 && 2 * with_rates >= std::ssize(rows);
  return names.size() < 2 * rows.size() || std::ranges::all_of(names, IsBareNumber);
}

// The first two columns are the ends, whatever a first row calls them.
absl::StatusOr<GraphFile> ReadEdgesByPosition(const Reading& reading, Sheet& sheet) {
  const Cells first = sheet.rows()[0].cells;
  const bool dictionary = first.size() == 3 && IsDictionary(first[2]);
  if (first.size() > 2 && !dictionary && !LooksLikeRate(first[2])) {
    if (IsDecoration(Title(first[0]).name)) return absl::NotFoundError("no ends");
    Vocabulary titles(reading);
    for (const std::string& title : std::span(first).first(2)) {
      if (std::ranges::none_of(kNumericTerms, [&](Term term) { return titles[title]->Is(term); })) {
        continue;
      }
      return reading.source.Error(
          sheet.rows()[0].line,
          "the header needs columns for both ends of an edge, such as \"from\" and \"to\"; ",
          EndsOfEdges(reading).keys(), " name others");
    }
    sheet.UseFirstRowAsHeader();
    reading.Warn(sheet.header().line, "the columns ", Quoted(first[0]), " and ", Quoted(first[1]),
                 " are read as from and to; ", EndsOfEdges(reading).keys(), " name others");
  } else if (dictionary) {
    sheet.SetTitle(2, "{}");
  } else if (first.size() > 2 && !reading.topology().has_capacity_attribute() &&
             Title(reading.topology().weight_attribute()).name != "column3") {
    sheet.SetTitle(2, "capacity");
    reading.Warn(
        0, "there is no header: the columns are read as from, to and capacity",
        first.size() > 3
            ? "; problem.topology.capacity_attribute may name another, such as \"column 4\""
            : "");
  }
  sheet.SetTitle(0, "from");
  sheet.SetTitle(1, "to");
  return ReadEdgeList(reading, sheet);
}

absl::StatusOr<GraphFile> ReadWithoutEndTitles(const Reading& reading) {
  absl::StatusOr<GraphFile> graph = ReadCapacityMatrix(reading);
  if (!absl::IsNotFound(graph.status())) return graph;
  NUMSIM_ASSIGN_OR_RETURN(Sheet sheet, Sheet::ReadWithoutHeader(reading.source, LooksLikeEdges));
  return ReadEdgesByPosition(reading, sheet);
}

// The edges of ns-3's simulators of RDMA. Every node that is no switch is a host.
absl::StatusOr<GraphFile> ReadWithSwitches(const Reading& reading,
                                           const absl::flat_hash_set<std::string>& switches) {
  NUMSIM_ASSIGN_OR_RETURN(Sheet sheet, Sheet::ReadWithoutHeader(reading.source, LooksLikeEdges));
  const Cells titles = {"from", "to", "capacity", "delay", ""};
  if (sheet.header().cells.size() != titles.size()) return absl::NotFoundError("no edges");
  for (size_t i = 0; i < titles.size(); ++i) sheet.SetTitle(i, titles[i]);
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, ReadEdgeList(reading, sheet));
  for (uint32_t node = 0; node < graph.topology.nodes.size(); ++node) {
    if (!switches.contains(graph.topology.nodes[node].name)) graph.hosts.push_back(node);
  }
  return graph;
}

}  // namespace

absl::StatusOr<GraphFile> ReadEdgeList(const Reading& reading, Sheet& sheet) {
  GraphBuilder builder(reading);
  Vocabulary& titles = builder.edge_titles();
  const std::vector<Heading*> headings = titles.HeadingsOf(sheet.header().cells);
  const EndTitles chosen = EndsOfEdges(reading);
  std::vector<Term> terms = {Term::kDirected};
  if (!chosen.any()) terms.insert(terms.begin(), {Term::kFrom, Term::kTo});
  std::ranges::copy_if(kNumericTerms, std::back_inserter(terms),
                       [&](Term term) { return builder.Needs(term); });
  NUMSIM_RETURN_IF_ERROR(titles.CheckDistinct(headings, terms, sheet.header().line));
  const std::array ends = *FindEnds(sheet.header().cells, chosen, reading);
  for (const size_t end : ends) headings[end]->used = true;
  std::vector<Sheet::Numbers> numbers;
  for (size_t i = 0; i < headings.size(); ++i) {
    const auto is = [&](Term term) { return headings[i]->Is(term); };
    if (std::ranges::none_of(kNumericTerms, is)) continue;
    numbers.push_back({{i}, std::ranges::any_of(terms, is)});
  }
  sheet.TidyList({{ends[0], ends[1]}}, reading.format(), reading.context.warnings);
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare(ends, numbers, reading.context.warnings));
  const bool dictionaries = sheet.header().cells.back() == "{}" && headings.size() == 3;
  const bool headed = sheet.header().line > 0;
  Attributes attributes;
  for (const TableRow& row : sheet.rows()) {
    if (dictionaries) {
      NUMSIM_RETURN_IF_ERROR(AddDictionary(reading.source, row, titles, attributes));
    } else {
      SetAttributes(headings, row.cells, attributes);
    }
    std::array<std::string, 2> names;
    for (size_t i = 0; i < 2; ++i) {
      const std::string& cell = row.cells[ends[i]];
      // NumPy writes every number with a fraction and an exponent.
      const bool numpy = reading.since(2) && (!headed || cell.find("e+") != std::string::npos);
      names[i] = numpy ? WithoutFraction(cell) : cell;
      NUMSIM_RETURN_IF_ERROR(builder.AddNodeIfNew(row.line, names[i]));
    }
    // In format 1, only a table's attributes gave directions, so the builder does not look.
    Direction direction = Direction::kUnstated;
    if (!reading.since(2)) {
      NUMSIM_ASSIGN_OR_RETURN(direction, builder.DirectionIn(row.line, attributes));
    }
    NUMSIM_RETURN_IF_ERROR(builder.AddEdge(row.line, names[0], names[1], direction, attributes));
  }
  return builder.Finish(sheet.notes());
}

absl::StatusOr<GraphFile> ReadGraphTable(const Reading& reading) {
  absl::StatusOr<Sheet> sheet = FindList(reading, EndsOfEdges(reading), Term::kCapacity);
  if (sheet.ok()) return ReadEdgeList(reading, *sheet);
  if (!absl::IsNotFound(sheet.status())) return sheet.status();
  const std::optional<CountedTable> counted = FindCountedTable(reading);
  if (!counted) return ReadWithoutEndTitles(reading);
  reading.context.warnings.push_back(counted->warning);
  const Reading table = {counted->source, reading.context};
  return counted->switches ? ReadWithSwitches(table, *counted->switches)
                           : ReadWithoutEndTitles(table);
}

}  // namespace numsim
