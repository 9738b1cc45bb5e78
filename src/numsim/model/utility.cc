#include "numsim/model/utility.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

namespace numsim {
namespace {

// Neighbouring doubles with `too_low` true at the first and false at the second. Bisects the bit
// patterns, so it takes 64 steps whatever the scale.
std::pair<double, double> BracketPrice(absl::FunctionRef<bool(double)> too_low) {
  const auto price = [](int64_t rank) {
    return rank < 0 ? -std::bit_cast<double>(-rank) : std::bit_cast<double>(rank);
  };
  const auto top = std::bit_cast<int64_t>(1e300);
  const bool positive = too_low(0);
  int64_t low = positive ? 0 : -top;
  int64_t high = positive ? top : 0;
  while (high - low > 1) {
    const int64_t middle = low + (high - low) / 2;
    (too_low(price(middle)) ? low : high) = middle;
  }
  return {price(low), price(high)};
}

}  // namespace

double DivideAtCommonPrice(double rate, size_t count,
                           absl::FunctionRef<double(size_t, double)> demand,
                           absl::FunctionRef<void(size_t, double)> give) {
  const auto total = [&](double price) {
    double sum = 0;
    for (size_t i = 0; i < count; ++i) sum += std::min(demand(i, price), 2 * rate);
    return sum;
  };
  const auto [low, high] = BracketPrice([&](double price) { return total(price) > rate; });
  const double taken = total(high);
  const double wanted = total(low);
  const double mix = wanted > taken ? std::clamp((rate - taken) / (wanted - taken), 0.0, 1.0) : 0;
  for (size_t i = 0; i < count; ++i) {
    const double least = std::min(demand(i, high), rate);
    give(i, least + mix * (std::min(demand(i, low), 2 * rate) - least));
  }
  return high;
}

bool Utility::IsPiecewiseLinear() const {
  return std::all_of(parts_.begin(), parts_.end(),
                     [](const Curve& curve) { return curve.kind == Curve::kLinear; });
}

void Utility::ForEachShare(double rate, absl::FunctionRef<void(const Curve&, double)> visit) const {
  if (!IsPiecewiseLinear()) {
    DivideAtCommonPrice(
        rate, size(), [&](size_t i, double price) { return part(i).Demand(price); },
        [&](size_t i, double share) { visit(part(i), share); });
    return;
  }
  for (size_t i = 0; i < size() && rate > 0; ++i) {
    const double share = std::min(rate, parts_[i].width);
    visit(part(i), share);
    rate -= share;
  }
}

double Utility::JointValue(double rate) const {
  double value = 0;
  ForEachShare(rate, [&](const Curve& curve, double share) { value += curve.Value(share); });
  return value;
}

double Utility::JointStake(double rate) const {
  if (IsPiecewiseLinear()) return std::abs(JointValue(rate));
  double stake = 0;
  ForEachShare(rate, [&](const Curve& curve, double share) { stake += curve.Stake(share); });
  return stake;
}

double Utility::JointMarginal(double rate) const {
  return BracketPrice([&](double price) { return JointDemand(price) > rate; }).second;
}

double Utility::JointDemand(double price) const {
  double rate = 0;
  for (size_t i = 0; i < size(); ++i) rate += part(i).Demand(price);
  return rate;
}

double Utility::JointProx(double centre, double step) const {
  if (!IsPiecewiseLinear()) {
    const auto [low, high] =
        BracketPrice([&](double price) { return JointDemand(price) > centre + step * price; });
    return std::clamp(centre + step * high, JointDemand(high), JointDemand(low));
  }
  double start = 0;
  for (size_t i = 0; i < size(); ++i) {
    const double within = part(i).Prox(centre - start, step);
    if (within < parts_[i].width) return start + within;
    start += within;
  }
  return start;
}

}  // namespace numsim
