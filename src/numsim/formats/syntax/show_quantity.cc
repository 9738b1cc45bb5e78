#include "numsim/formats/syntax/show_quantity.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace numsim {
namespace {

std::string WithPrefix(double value, const char* space, const char* unit) {
  const char* prefixes = "kMGTP";
  int prefix = -1;
  for (; std::abs(value) >= 999.95 && prefix < 4; ++prefix) value /= 1000;
  return absl::StrFormat("%.4g%s%s%s", value, space,
                         prefix < 0 ? "" : std::string(1, prefixes[prefix]), unit);
}

}  // namespace

std::string Short(double value) {
  return std::abs(value) >= 1e4 && std::abs(value) < 1e18 ? WithPrefix(value, "", "")
                                                          : absl::StrFormat("%.4g", value);
}

Units::Units(const Problem& problem)
    : bits_(problem.slice().Any(std::ranges::any_of(
          problem.capacities(), [](double capacity) { return capacity >= 1e6; }))),
      volumes_(problem.period_seconds() > 0) {}

std::string Units::Rate(double rate) const {
  return bits_ ? WithPrefix(rate, " ", "bit/s") : Short(rate);
}

std::string Units::Amount(double amount) const {
  return bits_ && volumes_ ? WithPrefix(amount / 8, " ", "B") : Short(amount);
}

std::string Units::AmountIn(double amount, size_t first, size_t last) const {
  if (first == last) {
    return absl::StrFormat("%s in period %d", volumes_ ? Amount(amount) : Rate(amount), first);
  }
  return volumes_ || !bits_
             ? absl::StrFormat("%s in periods %d to %d", Amount(amount), first, last)
             : absl::StrFormat("%s summed over periods %d to %d", Rate(amount), first, last);
}

}  // namespace numsim
