#include "numsim/formats/graph/demand_builder.h"

#include "numsim/base/phase.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {

DemandBuilder::DemandBuilder(const Reading& reading, const NodeFinder& nodes, bool within)
    : reading_(reading),
      nodes_(nodes),
      within_(within),
      sizes_(within && !reading.demands().has_unit()
                 ? RateReader(reading, kCapacityUnitKey, reading.topology().capacity_unit())
                 : RateReader(reading, kDemandUnitKey, reading.demands().unit())) {}

uint32_t DemandBuilder::Name(size_t line, std::string_view name) {
  if (const auto found = numbers_.find(Absl(name)); found != numbers_.end()) return found->second;
  mentions_.push_back({std::string(name), line});
  return numbers_[Absl(name)] = mentions_.size() - 1;
}

uint32_t DemandBuilder::Keep(DemandDetails details) {
  if (!details.transfer() && std::isnan(details.weight)) {
    const auto [kept, fresh] =
        of_class_alone_.try_emplace(details.traffic_class, series_.details.size());
    if (!fresh) return kept->second;
  }
  series_.details.push_back(std::move(details));
  return series_.details.size() - 1;
}

absl::Status DemandBuilder::Add(size_t line, uint32_t from, uint32_t to, std::string_view size,
                                std::string_view unit, uint32_t period, uint32_t details) {
  Phase::Poll();
  if (IsMissing(size)) {
    if (missing_++ == 0) first_missing_line_ = line;
    return absl::OkStatus();
  }
  if (unit.empty()) unit = unit_;
  double seconds = 1;
  if (reading_.since(3)) {
    std::string_view& quantity = IsBareNumber(size) ? unit : size;
    if (const std::optional<AmountPerTime> split = SplitPerTime(quantity)) {
      quantity = split->amount;
      seconds = split->seconds;
    } else if (!IsNothing(std::string(size))) {
      seconds = volumes_.SecondsOf(line, size, unit.empty() ? sizes_.fallback() : unit);
    }
  }
  NUMSIM_ASSIGN_OR_RETURN(const double amount, sizes_.Read(line, "the demand", size, unit));
  Add({from, to, amount / seconds, period, details});
  return absl::OkStatus();
}

absl::StatusOr<DemandSeries> DemandBuilder::Finish(std::span<const TableRow> notes) {
  if (!mentions_.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(
        const std::vector<uint32_t> nodes,
        nodes_.Resolve(mentions_, reading_, within_ ? pb::Demands::ID : pb::Demands::NAME));
    for (Demand& demand : series_.demands) {
      demand.from = nodes[demand.from];
      demand.to = nodes[demand.to];
    }
  }
  if (transposed_) {
    for (Demand& demand : series_.demands) std::swap(demand.from, demand.to);
  }
  series_.about_volumes = volumes_.warning();
  if (!series_.about_volumes.empty()) reading_.context.warnings.push_back(series_.about_volumes);
  if (missing_ > 0) {
    reading_.Warn(first_missing_line_, "skipped ", Count(missing_, "demand"), " with no size");
  }
  series_.scale = sizes_.Finish(notes);
  return std::move(series_);
}

}  // namespace numsim
