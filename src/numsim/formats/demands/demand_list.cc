// Tables of demands: telling lists from matrices, and reading the lists.

#include <algorithm>
#include <cmath>
#include <cstring>

#include "numsim/formats/demands/demand_formats.h"
#include "numsim/formats/demands/detail_columns.h"
#include "numsim/formats/graph/vocabulary.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr double kMostPeriods = 1e6;

struct Periods {
  std::vector<uint32_t> of_row;  // But for those of transfers.
  size_t count = 1;
  bool numbered = false;
};

// Each distinct label is a period. They go by value if all are numbers, by the alphabet if all are
// dates that start with their year, and else as they first appear. In a column called "period",
// small whole numbers are the periods themselves, so one that is left out is empty.
absl::StatusOr<Periods> PeriodsOf(const Reading& reading, const Sheet& sheet,
                                  std::span<const size_t> columns, const DetailColumns& details) {
  Periods periods;
  std::vector<std::string> labels;
  absl::flat_hash_map<std::string, uint32_t> positions;
  for (const TableRow& row : sheet.rows()) {
    if (details.IsTransfer(row)) continue;
    std::string label;
    for (const size_t column : columns) {
      if (row.cells[column].empty()) {
        return reading.source.Error(row.line, "the row has nothing in column ", column + 1, ", ",
                                    Quoted(sheet.header().cells[column]));
      }
      label += Cat(label.empty() ? "" : " ", WithoutFraction(row.cells[column]));
    }
    const auto [entry, fresh] = positions.try_emplace(label, labels.size());
    if (fresh) labels.push_back(label);
    periods.of_row.push_back(entry->second);
  }
  const auto value = [](const std::string& label) {
    return ParseQuantity(label, pb::Rule::NONE).value_or(kNan);
  };
  if (std::ranges::all_of(labels, IsBareNumber)) {
    std::ranges::stable_sort(labels, {}, value);
  } else if (std::ranges::all_of(labels, [](const std::string& label) {
               return label.find_first_not_of("0123456789") == 4 && label.size() >= 7;
             })) {
    std::ranges::sort(labels, [](const std::string& a, const std::string& b) {
      return strverscmp(a.c_str(), b.c_str()) < 0;
    });
  }
  const double most =
      std::max<double>(reading.context.spec.periods(), 10.0 * std::ssize(labels) + 100);
  periods.numbered = !labels.empty() && Title(sheet.header().cells[columns[0]]).name == "period" &&
                     std::ranges::all_of(labels, [&](const std::string& label) {
                       const double number = value(label);
                       return number >= 0 && number <= most && number == std::trunc(number);
                     });
  const double first = periods.numbered ? std::min(1.0, value(labels[0])) : 0;
  std::vector<uint32_t> period_of(labels.size());
  for (size_t i = 0; i < labels.size(); ++i) {
    periods.count = 1 + (periods.numbered ? static_cast<size_t>(value(labels[i]) - first) : i);
    period_of[positions[labels[i]]] = periods.count - 1;
  }
  if (static_cast<double>(periods.count) > kMostPeriods) {
    return reading.source.Error(0, "the file has more than a million periods");
  }
  for (uint32_t& period : periods.of_row) period = period_of[period];
  if (periods.count > 1 && !(periods.numbered && first == 1)) {
    reading.Warn(0, "the column ", Quoted(sheet.header().cells[columns[0]]), " makes ",
                 Count(static_cast<int64_t>(periods.count), "period"), ", of which ",
                 Quoted(labels[0]), " is period 1");
  }
  return periods;
}

// "period" alone if it is there; else all that tell the time, such as "date" and "hour".
std::vector<size_t> PeriodColumns(std::span<Heading* const> headings) {
  std::vector<size_t> columns;
  for (size_t i = 0; i < headings.size(); ++i) {
    if (headings[i]->title.name == "period" && headings[i]->Is(Term::kPeriod)) return {i};
    if (headings[i]->Is(Term::kPeriod)) columns.push_back(i);
  }
  return columns;
}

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
                           " and ", Quoted(sheet.header().cells[1]), " are read as from and to");
  } else if (first.size() > 2) {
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
  NUMSIM_RETURN_IF_ERROR(
      titles.CheckDistinct(headings, std::array{Term::kFrom, Term::kTo, Term::kSize, Term::kPeriod},
                           sheet.header().line));
  const size_t from = *FindColumn(headings, Term::kFrom);
  const size_t to = *FindColumn(headings, Term::kTo);
  DetailColumns details(reading, titles, headings);
  const std::optional<size_t> size = details.size();
  const std::vector<size_t> times = PeriodColumns(headings);
  const std::array ends = {from, to};
  for (const size_t column : times) headings[column]->used = true;
  for (const size_t column : ends) headings[column]->used = true;
  std::vector<Sheet::Numbers> numbers;
  if (size) {
    headings[*size]->used = true;
    numbers.push_back({{*size}});
  }
  details.AddNumbers(numbers);
  for (size_t i = 0; i < headings.size() && !size; ++i) {
    if (headings[i]->used || IsDecoration(headings[i]->title.name) || !HoldsRates(sheet, i)) {
      continue;
    }
    return reading.source.Error(sheet.header().line, "it is unclear whether ",
                                Quoted(headings[i]->title.text),
                                " holds the sizes; call the column that does \"demand\"");
  }
  if (!size) reading.Warn(0, "the demands have no sizes: their flows have no limit");
  sheet.SetFootersAside(ends, reading.context.warnings);
  NUMSIM_RETURN_IF_ERROR(sheet.Prepare(ends, numbers, reading.context.warnings));
  Periods periods;
  if (!times.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(periods, PeriodsOf(reading, sheet, times, details));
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
  absl::StatusOr<Sheet> sheet =
      Sheet::Read(reading.source, {.format_1 = reading.format_1()},
                  [&](const TableRow& row) { return IsListHeader(row, reading.format_1()); });
  if (sheet.ok()) return ReadDemandList(builder, *sheet);
  if (!absl::IsNotFound(sheet.status())) return sheet.status();
  if (reading.format_1()) return ReadNamedMatrix(builder);
  sheet = Sheet::ReadWithoutHeader(reading.source, [&](std::span<const TableRow> rows) {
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
    if (IsListHeader(sheet.header(), false)) return ReadDemandList(builder, sheet);
    if (demands.items()[0].kind == Item::kMap || sheet.header().cells.empty()) {
      return source.Error(demands.line, "each demand needs a \"source\" and a \"target\"");
    }
    absl::StatusOr<DemandSeries> series = ReadUnnamedMatrix(builder, sheet, order);
    return absl::IsNotFound(series.status()) ? ReadWithoutHeader(builder, sheet, order) : series;
  }
  for (const Item& from : demands.items()) {
    if (from.kind != Item::kMap && from.kind != Item::kNull && !builder.reading().format_1()) {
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
