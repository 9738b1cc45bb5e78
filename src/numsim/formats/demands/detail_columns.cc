#include "numsim/formats/demands/detail_columns.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "numsim/formats/graph/volumes.h"
#include "numsim/formats/table/times.h"

namespace numsim {
namespace {

// The unit of a title such as "peak rate (Mbps)" or "bps", which is no usual name for a size.
std::string UnitOfRateIn(const Title& title) {
  if (BitUnitOf(title.text).per_second) return title.text;
  const bool rate =
      std::ranges::any_of(std::array{"rate", "bandwidth", "throughput", "demand"},
                          [&](const char* word) { return absl::StrContains(title.name, word); });
  return rate && BitUnitOf(title.unit).per_second ? title.unit : "";
}

}  // namespace

DetailColumns::DetailColumns(const Reading& reading, Vocabulary& titles,
                             std::span<Heading* const> headings, std::span<const TableRow> rows)
    : reading_(reading),
      titles_(titles),
      headings_(headings),
      size_(FindColumn(headings, Term::kSize)) {
  if (!reading.since(2)) return;
  priority_ = Named({"priority", "prio"});
  class_ = Named({"class", "trafficclass", "serviceclass", "qosclass"});
  deadline_ = Named({"deadline", "deadlineperiod", "due"});
  const Column weight = Named({"weight"});
  const bool chosen = reading.demands().has_size_attribute();
  if (const Column other = SizeApartFrom(weight, weight); other && !(chosen && size_ == weight)) {
    size_ = other;
    weight_ = weight;
  }
  const Column best = size_;
  if (reading.since(3) && !chosen) PreferRateToVolume(weight, rows);
  if (deadline_) {
    start_ = Named({"start", "startperiod", "starttime", "release", "arrival"});
    volume_ = Named({"volume", "amount", "size"});
    if (!volume_) volume_ = best;
    const Column other = SizeApartFrom(weight, volume_);
    if (other && reading.since(3) && volume_ && UnitOfColumn(*volume_, rows).per_second &&
        !UnitOfColumn(*other, rows).per_second && UnitOfColumn(*other, rows).bytes) {
      size_ = std::exchange(volume_, other);
    } else if (other) {
      size_ = other;
    }
  }
  for (const Column column : {priority_, class_, weight_, volume_, start_, deadline_}) {
    if (column) headings[*column]->used = true;
  }
}

bool DetailColumns::Has(const TableRow& row, Column column) {
  return column && !IsMissing(row.cells[*column]);
}

DetailColumns::Column DetailColumns::Named(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    for (size_t i = 0; i < headings_.size(); ++i) {
      const Title& title = headings_[i]->title;
      if (title.name == name || title.UnitAfter(name, pb::Rule::RATE)) return i;
    }
  }
  return std::nullopt;
}

DetailColumns::Column DetailColumns::SizeApartFrom(Column a, Column b) const {
  Heading unknown = {Title("")};
  std::vector<Heading*> others(headings_.begin(), headings_.end());
  for (const Column column : {a, b}) {
    if (column) others[*column] = &unknown;
  }
  return FindColumn(others, Term::kSize);
}

BitUnit DetailColumns::UnitOfColumn(size_t column, std::span<const TableRow> rows) const {
  const auto first =
      std::ranges::find_if(rows, [&](const TableRow& row) { return Has(row, column); });
  if (first != rows.end() && !IsBareNumber(first->cells[column])) {
    if (const BitUnit own = BitUnitOf(first->cells[column]); own.named) return own;
  }
  const std::string& unit = (*headings_[column])[Term::kSize].unit;
  return SplitPerTime(unit) ? BitUnit{.per_second = true, .named = true} : BitUnitOf(unit);
}

// Of "volume (GB)" and "rate (Mbps)", the second is the size, whichever name is the likelier.
void DetailColumns::PreferRateToVolume(Column weight, std::span<const TableRow> rows) {
  if (!size_) return;
  const BitUnit unit = UnitOfColumn(*size_, rows);
  if (unit.per_second || !(unit.bytes || NamesVolume(headings_[*size_]->title))) return;
  Column best;
  for (size_t i = 0; i < headings_.size(); ++i) {
    const Heading& heading = *headings_[i];
    if (i == size_ || i == weight) continue;
    if (const std::string stated = UnitOfRateIn(heading.title);
        !stated.empty() && !heading.Is(Term::kSize)) {
      headings_[i]->matches[static_cast<size_t>(Term::kSize)] = {INT16_MAX, stated};
    }
    if (!heading.Is(Term::kSize)) continue;
    const BitUnit own = UnitOfColumn(i, rows);
    const bool rate = own.per_second ||
                      (unit.bytes && !own.bytes &&
                       IsOneOf(heading.title.name,
                               {"rate", "bandwidth", "bw", "throughput", "bitrate", "datarate"}));
    if (rate && (!best || heading[Term::kSize].rank < (*headings_[*best])[Term::kSize].rank)) {
      best = i;
    }
  }
  if (best) size_ = best;
}

std::vector<size_t> DetailColumns::Classes() const {
  std::vector<size_t> columns;
  for (const Column column : {class_, priority_}) {
    if (column) columns.push_back(*column);
  }
  return columns;
}

void DetailColumns::AddNumbers(std::vector<Sheet::Numbers>& numbers) const {
  for (const Column column : {priority_, weight_, volume_, start_, deadline_}) {
    if (column && column != size_) numbers.push_back({.columns = {*column}, .may_be_absent = true});
  }
}

absl::StatusOr<DemandDetails> DetailColumns::Read(const TableRow& row,
                                                  const Attributes& attributes) {
  DemandDetails details;
  const auto number = [&](size_t column) {
    return ParseQuantity(row.cells[column], pb::Rule::NONE).value_or(kNan);
  };
  if (class_) details.traffic_class.name = row.cells[*class_];
  if (Has(row, priority_)) {
    const double priority = number(*priority_);
    if (!(priority >= 1 && priority <= INT32_MAX && priority == std::trunc(priority))) {
      return reading_.source.Error(
          row.line, "the priority is ", Quoted(row.cells[*priority_]),
          R"(, but must be a whole number from 1, which is served first; a name goes in a column "class")");
    }
    details.traffic_class.priority = static_cast<int>(priority);
  } else if (priority_ && first_line_without_priority_ == 0) {
    first_line_without_priority_ = row.line;
  }
  if (Has(row, weight_)) {
    details.weight = number(*weight_);
    if (!(details.weight > 0)) {
      return reading_.source.Error(row.line, "the weight is ", Quoted(row.cells[*weight_]),
                                   ", but must be a number above 0");
    }
  }
  if (IsTransfer(row)) {
    NUMSIM_RETURN_IF_ERROR(ReadTransfer(row, attributes, details));
  } else if (volume_ != size_ && Has(row, volume_)) {
    return reading_.source.Error(row.line, "the row has a volume, but no deadline");
  }
  return details;
}

// Warns, once, of a volume whose unit may not be what its writer meant.
void DetailColumns::ReviewVolume(size_t line, const std::string& volume) {
  if (!reading_.since(3) || doubted_volume_) return;
  const bool rate = BitUnitOf(volume).per_second;
  const std::string advice = AdviceOnBits(volume);
  doubted_volume_ = rate || !advice.empty();
  if (!doubted_volume_) return;
  reading_.Warn(line, "the volume ", Quoted(volume),
                rate ? " is a rate, and is read as what that sends in 1 s; a row with a deadline "
                       "needs a volume such as 5 TB"
                     : " is read as bits" + advice);
}

absl::Status DetailColumns::ReadTransfer(const TableRow& row, const Attributes& attributes,
                                         DemandDetails& details) {
  if (!Has(row, volume_)) {
    return reading_.source.Error(row.line, "the row has a deadline, but no volume");
  }
  if (first_transfer_line_ == 0) first_transfer_line_ = row.line;
  const Attribute& cell = attributes[*volume_];
  std::string unit = titles_.UnitOf(cell, Term::kSize, attributes, {});
  if (unit.empty()) unit = reading_.demands().unit();
  ReviewVolume(row.line, IsBareNumber(cell.text) ? Cat(cell.text, " ", unit) : cell.text);
  NUMSIM_ASSIGN_OR_RETURN(details.volume, ReadQuantity(reading_.source, row.line, "the volume",
                                                       cell.text, pb::Rule::AMOUNT, unit));
  NUMSIM_ASSIGN_OR_RETURN(details.end, PeriodsBefore(row, *deadline_, true));
  if (Has(row, start_)) {
    NUMSIM_ASSIGN_OR_RETURN(details.first, PeriodsBefore(row, *start_, false));
  }
  if (details.first >= details.end) {
    return reading_.source.Error(
        row.line, "no whole period lies between the transfer's start and its deadline");
  }
  const pb::Problem& spec = reading_.context.spec;
  if (spec.has_periods() && details.end > static_cast<size_t>(spec.periods())) {
    return reading_.source.Error(row.line, "the deadline is the end of period ", details.end,
                                 ", but problem.periods is ", spec.periods());
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> DetailColumns::PeriodsBefore(const TableRow& row, size_t column,
                                                    bool deadline) {
  constexpr double kMostPeriods = 1e6;
  // So that 0.3 s is three periods of 0.1 s.
  constexpr double kRounding = 1e-9;
  const std::string& cell = row.cells[column];
  const std::string& unit = headings_[column]->title.unit;
  const auto wrong = [&](const char* why) {
    return reading_.source.Error(row.line, deadline ? "the deadline is " : "the start is ",
                                 Quoted(cell), why);
  };
  const std::optional<double> clock = reading_.since(3) ? ClockSeconds(cell) : std::nullopt;
  if (clock && !std::exchange(read_clock_, true)) {
    reading_.Warn(row.line, Quoted(cell),
                  " is read as hours and minutes since the start of period 1; a time such as 90 "
                  "min leaves no doubt");
  }
  double periods = kNan;
  if (IsBareNumber(cell) && !IsUnit(unit, pb::Rule::TIME)) {
    const double period = *ParseQuantity(cell, pb::Rule::NONE);
    if (period >= 1 && period == std::trunc(period)) periods = deadline ? period : period - 1;
  } else if (const auto seconds =
                 clock ? *clock
                       : ParseQuantity(IsBareNumber(cell) ? cell + unit : cell, pb::Rule::TIME);
             seconds.ok()) {
    const pb::Problem& spec = reading_.context.spec;
    if (!spec.has_period_length()) return wrong(", a time, which needs problem.period_length");
    periods = *seconds / spec.period_length();
    periods = deadline ? std::floor(periods + kRounding) : std::ceil(periods - kRounding);
  }
  if (!(periods >= 0)) {
    return wrong(", but must be a period from 1, or a time since the start such as 90 min");
  }
  if (periods > kMostPeriods) return wrong(", which is more than a million periods");
  return static_cast<size_t>(periods);
}

void DetailColumns::Finish() const {
  if (first_line_without_priority_ > 0) {
    reading_.Warn(first_line_without_priority_,
                  "rows without a priority have priority 1, and are served first");
  }
  if (first_transfer_line_ > 0 && !reading_.context.spec.has_period_length()) {
    reading_.Warn(first_transfer_line_, "a transfer's size", kNoPeriodLength);
  }
}

}  // namespace numsim
