// Tables of demands: telling lists from matrices, and reading the lists.

#include <algorithm>

#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/demands/detail_columns.h"
#include "numsim/formats/demands/periods.h"
#include "numsim/formats/graph/count_lines.h"
#include "numsim/formats/graph/end_columns.h"
#include "numsim/formats/graph/matrix_axes.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

bool HoldsRates(const Sheet& sheet, size_t column) {
  return std::ranges::any_of(sheet.rows(), [&](const TableRow& row) {
    return !IsMissing(row.cells[column]) && LooksLikeRate(row.cells[column]);
  });
}

bool IsDemand(const TableRow& row, const NodeFinder& nodes) {
  return row.cells.size() >= 2 && nodes.Find(row.cells[0]) && nodes.Find(row.cells[1]) &&
         (row.cells.size() == 2 || LooksLikeRate(row.cells[2]));
}

// A few rows may be wrong: reading the list then says which.
bool IsMostlyList(std::span<const TableRow> rows, const NodeFinder& nodes) {
  const int64_t good =
      std::ranges::count_if(rows, [&](const TableRow& row) { return IsDemand(row, nodes); });
  return good > 0 && 2 * good >= std::ssize(rows) &&
         (rows[0].cells.size() <= 3 || good + 1 >= std::ssize(rows));
}

// The first row and the first column may hold names.
bool IsMostlyNumbers(std::span<const TableRow> rows) {
  const size_t skipped = rows[0].cells.size() > 1 ? 1 : 0;
  return std::ranges::all_of(rows.subspan(rows.size() > 1 ? 1 : 0), [&](const TableRow& row) {
    return std::all_of(row.cells.begin() + static_cast<ptrdiff_t>(skipped), row.cells.end(),
                       LooksLikeRate);
  });
}

// The first two columns are the ends, whatever a first row calls them.
absl::StatusOr<DemandSeries> ReadListByPosition(DemandBuilder& builder, Sheet& sheet) {
  const Cells& first = sheet.rows()[0].cells;
  if (!builder.nodes().Find(first[0]) && !builder.nodes().Find(first[1])) {
    sheet.UseFirstRowAsHeader();
    builder.reading().Warn(sheet.header().line, "the columns ", Quoted(sheet.header().cells[0]),
                           " and ", Quoted(sheet.header().cells[1]), " are read as from and to; ",
                           EndsOfDemands(builder.reading()).keys(), " name others");
  } else if (first.size() > 2 && !builder.reading().demands().has_size_attribute()) {
    sheet.SetTitle(2, "demand");
  }
  sheet.SetTitle(0, "from");
  sheet.SetTitle(1, "to");
  return ReadDemandList(builder, sheet);
}

absl::StatusOr<DemandSeries> ReadWithoutHeader(DemandBuilder& builder, Sheet& sheet,
                                               NodeOrder order) {
  if (IsMostlyList(sheet.rows(), builder.nodes())) return ReadListByPosition(builder, sheet);
  return WrongMatrixShape(builder, sheet, order);
}

}  // namespace

bool IsPlainList(std::span<const TableRow> rows, const NodeFinder& nodes) {
  return std::ranges::all_of(rows, [&](const TableRow& row) {
    return row.cells.size() <= 3 && IsDemand(row, nodes) && row.cells[0] != row.cells[1];
  });
}

absl::StatusOr<DemandSeries> ReadDemandList(DemandBuilder& builder, Sheet& sheet) {
  const Reading& reading = builder.reading();
  Vocabulary titles(reading);
  const std::vector<Heading*> headings = titles.HeadingsOf(sheet.header().cells);
  const EndTitles chosen = EndsOfDemands(reading);
  std::vector<Term> terms = {Term::kFrom, Term::kTo, Term::kSize, Term::kPeriod};
  if (chosen.any()) terms.erase(terms.begin(), terms.begin() + 2);
  if (reading.demands().has_size_attribute()) {
    std::erase(terms, Term::kSize);
    const std::optional<size_t> named = FindColumn(headings, Term::kSize);
    if (!named || (*headings[*named])[Term::kSize].rank > kChosenRank) {
      return reading.source.Error(sheet.header().line, "no column is called ",
                                  Quoted(reading.demands().size_attribute()), "; they are ",
                                  titles.ListAll());
    }
  }
  NUMSIM_RETURN_IF_ERROR(titles.CheckDistinct(headings, terms, sheet.header().line));
  const std::array ends = *FindEnds(sheet.header().cells, chosen, reading);
  const auto [from, to] = ends;
  DetailColumns details(reading, titles, headings, sheet.rows());
  const std::optional<size_t> size = details.size();
  const std::vector<size_t> times = PeriodColumns(headings);
  for (const size_t column : times) headings[column]->used = true;
  for (const size_t column : ends) headings[column]->used = true;
  std::vector<Sheet::Numbers> numbers;
  if (size) {
    headings[*size]->used = true;
    numbers.push_back({{*size}});
    if (NamesVolume(headings[*size]->title)) builder.volumes().ExpectVolumes();
  }
  details.AddNumbers(numbers);
  for (size_t i = 0; i < headings.size() && !size; ++i) {
    if (headings[i]->used || IsDecoration(headings[i]->title.name) || !HoldsRates(sheet, i)) {
      continue;
    }
    return reading.source.Error(sheet.header().line, "it is unclear whether ",
                                Quoted(headings[i]->title.text),
                                " holds the sizes; call the column that does \"demand\", or name "
                                "it in problem.demands.size_attribute");
  }
  if (!size) reading.Warn(0, "the demands have no sizes: their flows have no limit");
  // A transfer's row has no period.
  sheet.TidyList(
      {{from, to}, details.has_deadlines() ? std::vector<size_t>() : times, details.Classes()},
      reading.format(), reading.context.warnings);
  NUMSIM_RETURN_IF_ERROR(sheet.ReviewCells(times, reading.context.warnings));
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare(ends, numbers, reading.context.warnings));
  Periods periods;
  if (!times.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(periods, PeriodsOf(reading, sheet, times, ends, details));
    builder.SetPeriods(periods.count, periods.numbered);
  }
  Attributes attributes;
  for (size_t i = 0; const TableRow& row : sheet.rows()) {
    SetAttributes(headings, row.cells, attributes);
    Demand demand = {builder.Name(row.line, row.cells[from]), builder.Name(row.line, row.cells[to]),
                     kNan};
    const bool transfer = details.IsTransfer(row);
    if (!times.empty() && !transfer) demand.period = periods.of_row[i++];
    if (details.any()) {
      NUMSIM_ASSIGN_OR_RETURN(DemandDetails own, details.Read(row, attributes));
      demand.details = builder.Keep(std::move(own));
    }
    if (!size || (transfer && (!details.size_limits_transfers() || IsMissing(row.cells[*size])))) {
      builder.Add(demand);
      continue;
    }
    const Attribute& cell = attributes[*size];
    NUMSIM_RETURN_IF_ERROR(builder.Add(row.line, demand.from, demand.to, cell.text,
                                       titles.UnitOf(cell, Term::kSize, attributes, {}),
                                       demand.period, demand.details));
  }
  details.Finish();
  if (const auto unused = titles.TakeUnused(); !unused.empty()) {
    reading.Warn(0, "not used: ", ListTitles(unused));
  }
  return builder.Finish(sheet.notes());
}

absl::StatusOr<DemandSeries> ReadDemandTable(DemandBuilder& builder, NodeOrder order) {
  const Reading& reading = builder.reading();
  absl::StatusOr<Sheet> sheet = FindList(reading, EndsOfDemands(reading), Term::kSize);
  if (sheet.ok()) return ReadDemandList(builder, *sheet);
  if (!absl::IsNotFound(sheet.status())) return sheet.status();
  if (!reading.since(2)) return ReadNamedMatrix(builder);
  std::optional<CountedTable> counted = FindCountedTable(reading);
  // In a wider list, it is unclear which column holds the sizes.
  if (counted && counted->width > 3 && counted->width != counted->rows &&
      !reading.demands().has_size_attribute()) {
    counted.reset();
  }
  if (counted) reading.context.warnings.push_back(counted->warning);
  sheet = Sheet::ReadWithoutHeader(
      counted ? counted->source : reading.source, [&](std::span<const TableRow> rows) {
        return IsMostlyList(rows, builder.nodes()) ||
               (IsMostlyNumbers(rows) && LooksLikeRate(rows.back().cells.back()));
      });
  absl::StatusOr<DemandSeries> series = absl::NotFoundError("no matrix");
  if (sheet.ok()) series = ReadUnnamedMatrix(builder, *sheet, order);
  if (absl::IsNotFound(series.status())) series = ReadNamedMatrix(builder);
  if (!absl::IsNotFound(series.status())) return series;
  return sheet.ok() ? ReadWithoutHeader(builder, *sheet, order) : sheet.status();
}

absl::StatusOr<DemandSeries> ReadJsonDemands(DemandBuilder& builder, const Item& demands,
                                             NodeOrder order) {
  const Source& source = builder.reading().source;
  if (demands.kind == Item::kList && demands.size > 0) {
    NUMSIM_ASSIGN_OR_RETURN(Sheet sheet, Sheet::FromRecords(source, demands.items()));
    if (HasEnds(sheet.header(), EndsOfDemands(builder.reading()), builder.reading())) {
      return ReadDemandList(builder, sheet);
    }
    if (demands.items()[0].kind == Item::kMap || sheet.header().cells.empty()) {
      return source.Error(demands.line,
                          "each demand needs a \"source\" and a \"target\", or the keys that ",
                          EndsOfDemands(builder.reading()).keys(), " name");
    }
    absl::StatusOr<DemandSeries> series = ReadUnnamedMatrix(builder, sheet, order);
    return absl::IsNotFound(series.status()) ? ReadWithoutHeader(builder, sheet, order) : series;
  }
  builder.set_transposed(RowsOfDemands(builder.reading()).targets.value_or(false));
  for (const Item& from : demands.items()) {
    if (from.kind != Item::kMap && from.kind != Item::kNull && builder.reading().since(2)) {
      return source.Error(from.line, "the demands from ", Quoted(from.key),
                          " must be a map from targets to sizes");
    }
    for (const Item& to : from.items()) {
      const uint32_t origin = builder.Name(to.line, from.key);
      NUMSIM_RETURN_IF_ERROR(builder.Add(to.line, origin, builder.Name(to.line, to.key),
                                         to.kind >= Item::kList ? "[...]" : to.text()));
    }
  }
  return builder.Finish();
}

}  // namespace numsim
