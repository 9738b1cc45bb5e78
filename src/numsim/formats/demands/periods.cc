#include "numsim/formats/demands/periods.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <queue>

#include "numsim/base/phase.h"
#include "numsim/formats/graph/node_names.h"
#include "numsim/formats/syntax/units.h"
#include "numsim/formats/table/times.h"

namespace numsim {
namespace {

constexpr double kMostPeriods = 1e6;

// For each label, its period from 0.
using Ranks = std::vector<uint32_t>;

// The distinct labels of times, numbered as they first appear.
struct TimeLabels {
  std::vector<std::string> texts;
  std::vector<uint32_t> of_row;
  // Each label, and the next that the file lists for the same pair of nodes.
  absl::flat_hash_set<std::pair<uint32_t, uint32_t>> successions;
};

absl::StatusOr<TimeLabels> CollectLabels(const Reading& reading, const Sheet& sheet,
                                         std::span<const size_t> columns,
                                         std::span<const size_t> ends,
                                         const DetailColumns& details) {
  const Cells& titles = sheet.header().cells;
  // Beside a date or a day, a bare number under "hour" is a time of day.
  std::vector<bool> hours(titles.size());
  for (const size_t column : columns) {
    hours[column] = reading.since(3) && columns.size() > 1 && Title(titles[column]).name == "hour";
  }
  TimeLabels labels;
  absl::flat_hash_map<std::string, uint32_t> positions;
  absl::flat_hash_map<std::pair<std::string_view, std::string_view>, uint32_t> last_of_pair;
  for (const TableRow& row : sheet.rows()) {
    Phase::Poll();
    if (details.IsTransfer(row)) continue;
    std::string label;
    for (const size_t column : columns) {
      const std::string& cell = row.cells[column];
      if (cell.empty()) {
        return reading.source.Error(row.line, "the row has nothing in column ", column + 1, ", ",
                                    Quoted(titles[column]));
      }
      label += Cat(label.empty() ? "" : " ", WithoutFraction(cell),
                   hours[column] && IsBareNumber(cell) ? ":00" : "");
    }
    const auto [entry, fresh] = positions.try_emplace(label, labels.texts.size());
    if (fresh) labels.texts.push_back(label);
    labels.of_row.push_back(entry->second);
    uint32_t& last =
        last_of_pair.try_emplace({row.cells[ends[0]], row.cells[ends[1]]}, entry->second)
            .first->second;
    if (last != entry->second) labels.successions.insert({last, entry->second});
    last = entry->second;
  }
  return labels;
}

Ranks FirstAppearance(size_t count) {
  Ranks ranks(count);
  std::iota(ranks.begin(), ranks.end(), 0);
  return ranks;
}

// With `merge`, labels of which neither is less share a period.
template <typename Less>
Ranks RanksBy(size_t count, bool merge, const Less& less) {
  std::vector<uint32_t> order = FirstAppearance(count);
  std::ranges::stable_sort(order, less);
  Ranks ranks(count);
  for (size_t i = 1; i < count; ++i) {
    ranks[order[i]] = ranks[order[i - 1]] + (!merge || less(order[i - 1], order[i]) ? 1 : 0);
  }
  return ranks;
}

// An order that fits the rows of every pair of nodes, though each pair may leave labels out. If
// none does, the labels go as they first appear.
Ranks ListedOrder(const TimeLabels& labels) {
  const size_t count = labels.texts.size();
  std::vector<std::vector<uint32_t>> successors(count);
  std::vector<size_t> waiting_for(count);
  for (const auto& [label, next] : labels.successions) {
    successors[label].push_back(next);
    ++waiting_for[next];
  }
  std::priority_queue<uint32_t, std::vector<uint32_t>, std::greater<>> ready;
  for (uint32_t label = 0; label < count; ++label) {
    if (waiting_for[label] == 0) ready.push(label);
  }
  Ranks ranks(count);
  uint32_t placed = 0;
  while (!ready.empty()) {
    const uint32_t label = ready.top();
    ready.pop();
    ranks[label] = placed++;
    for (const uint32_t next : successors[label]) {
      if (--waiting_for[next] == 0) ready.push(next);
    }
  }
  return placed == count ? ranks : FirstAppearance(count);
}

// Whether the file lists times in order but for one step back, as from 23:00 to 00:00, and that
// step is not the longest once it is taken forwards round the cycle.
bool WrapsRound(std::span<const double> seconds, Moment::Cycle cycle, const Ranks& listed) {
  if (cycle == Moment::kNone) return false;
  constexpr double kDay = 86'400;
  // Hours beyond 24 count from a start, and are no times of day.
  if (cycle == Moment::kDay && std::ranges::max(seconds) > kDay) return false;
  std::vector<double> times(seconds.size());
  for (size_t label = 0; label < seconds.size(); ++label) times[listed[label]] = seconds[label];
  const auto back = std::ranges::is_sorted_until(times);
  if (back == times.end() || !std::is_sorted(back, times.end()) || times.back() >= times.front()) {
    return false;
  }
  // A count such as "week 52" is taken to start again right after its largest, from 0 or 1.
  const double length = cycle == Moment::kDay    ? kDay
                        : cycle == Moment::kWeek ? 7 * kDay
                        : cycle == Moment::kYear ? 366 * kDay
                                                 : back[-1] + 14 * kDay;
  const double across = back[0] + length - back[-1];
  std::ranges::sort(times);
  std::adjacent_difference(times.begin(), times.end(), times.begin());
  return across >= 0 && across <= *std::max_element(times.begin() + 1, times.end());
}

// The distinct orders that the labels have as dates and times: none if they are not all such, and
// several if it is unclear whether days or months come first.
std::vector<Ranks> OrdersInTime(std::span<const std::string> labels, const Ranks& listed) {
  std::vector<Moment> moments;
  for (const std::string& label : labels) {
    Phase::Poll();
    std::optional<Moment> moment = ParseMoment(label);
    if (!moment) return {};
    moments.push_back(*std::move(moment));
    if (moments.back().cycle != moments[0].cycle ||
        moments.back().other_words != moments[0].other_words) {
      return {};
    }
  }
  std::vector<Ranks> orders;
  for (size_t form = 0; !moments.empty() && form < moments[0].seconds.size(); ++form) {
    std::vector<double> seconds;
    seconds.reserve(moments.size());
    for (const Moment& moment : moments) seconds.push_back(moment.seconds[form]);
    if (!std::ranges::all_of(seconds, [](double s) { return std::isfinite(s); })) continue;
    // Two spellings of one time are one period, but "t1" and "t01" need not be the same.
    const Moment::Cycle cycle = moments[0].cycle;
    Ranks ranks = WrapsRound(seconds, cycle, listed)
                      ? listed
                      : RanksBy(seconds.size(), cycle != Moment::kUnknown,
                                [&](uint32_t a, uint32_t b) { return seconds[a] < seconds[b]; });
    if (std::ranges::count(orders, ranks) == 0) orders.push_back(std::move(ranks));
  }
  return orders;
}

absl::StatusOr<Ranks> RanksOfTexts(const Reading& reading, const TimeLabels& labels,
                                   const std::string& title) {
  const std::vector<std::string>& texts = labels.texts;
  const Ranks listed = reading.since(3) ? ListedOrder(labels) : FirstAppearance(texts.size());
  const std::vector<Ranks> orders =
      reading.since(3) ? OrdersInTime(texts, listed) : std::vector<Ranks>();
  if (orders.size() == 1) return orders[0];
  if (!orders.empty()) {
    const std::string doubt = Cat("in the column ", Quoted(title), ", dates such as ",
                                  Quoted(texts[0]), " could start with the day or with the month");
    constexpr const char* kFix = "; write them with the year first, as in 2026-01-31";
    if (std::ranges::count(orders, listed) == 0) return reading.source.Error(0, doubt, kFix);
    reading.Warn(0, doubt, ": they are taken in the order of the file", kFix);
    return listed;
  }
  const bool years_first = std::ranges::all_of(texts, [](const std::string& label) {
    return label.find_first_not_of("0123456789") == 4 && label.size() >= 7;
  });
  if (!years_first) return listed;
  return RanksBy(texts.size(), false, [&](uint32_t a, uint32_t b) {
    return strverscmp(texts[a].c_str(), texts[b].c_str()) < 0;
  });
}

}  // namespace

std::vector<size_t> PeriodColumns(std::span<Heading* const> headings) {
  std::vector<size_t> columns;
  for (size_t i = 0; i < headings.size(); ++i) {
    if (headings[i]->title.name == "period" && headings[i]->Is(Term::kPeriod)) return {i};
    if (headings[i]->Is(Term::kPeriod)) columns.push_back(i);
  }
  return columns;
}

absl::StatusOr<Periods> PeriodsOf(const Reading& reading, const Sheet& sheet,
                                  std::span<const size_t> columns, std::span<const size_t> ends,
                                  const DetailColumns& details) {
  NUMSIM_ASSIGN_OR_RETURN(const TimeLabels labels,
                          CollectLabels(reading, sheet, columns, ends, details));
  const std::vector<std::string>& texts = labels.texts;
  Periods periods;
  if (texts.empty()) return periods;
  const std::string& title = sheet.header().cells[columns[0]];
  std::vector<double> values;
  values.reserve(texts.size());
  for (const std::string& text : texts) {
    values.push_back(ParseQuantity(text, pb::Rule::NONE).value_or(kNan));
  }
  Ranks ranks;
  if (std::ranges::all_of(texts, IsBareNumber)) {
    ranks =
        RanksBy(texts.size(), false, [&](uint32_t a, uint32_t b) { return values[a] < values[b]; });
  } else {
    NUMSIM_ASSIGN_OR_RETURN(ranks, RanksOfTexts(reading, labels, title));
  }
  const size_t earliest = std::ranges::min_element(ranks) - ranks.begin();
  const double most =
      std::max<double>(reading.context.spec.periods(), 10.0 * std::ssize(texts) + 100);
  periods.numbered =
      Title(title).name == "period" && std::ranges::all_of(values, [&](double number) {
        return number >= 0 && number <= most && number == std::trunc(number);
      });
  const double first = periods.numbered ? std::min(1.0, values[earliest]) : 0;
  for (size_t i = 0; periods.numbered && i < texts.size(); ++i) {
    ranks[i] = static_cast<uint32_t>(values[i] - first);
  }
  periods.count = size_t{1} + std::ranges::max(ranks);
  if (static_cast<double>(periods.count) > kMostPeriods) {
    return reading.source.Error(0, "the file has more than a million periods");
  }
  for (const uint32_t label : labels.of_row) periods.of_row.push_back(ranks[label]);
  if (periods.count > 1 && !(periods.numbered && first == 1)) {
    reading.Warn(0, "the column ", Quoted(title), " makes ",
                 Count(static_cast<int64_t>(periods.count), "period"), ", of which ",
                 Quoted(texts[earliest]), " is period 1");
  }
  return periods;
}

}  // namespace numsim
