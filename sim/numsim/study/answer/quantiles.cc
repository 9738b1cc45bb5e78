// Numbers from 0 up have the order of their bits. So the bits of a quantile are found a byte at a
// time, by counting the values that start as it does and have each next byte. Only counts travel.
#include "numsim/study/answer/quantiles.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

namespace numsim {

std::vector<double> QuantilesOf(const Slice& slice, std::span<const double> values) {
  constexpr size_t kMostQuantiles = 201;
  constexpr size_t kBytes = 256;
  // Values and quantiles that start with the same bytes form a group, which has the number of its
  // first quantile. The values that start as no quantile does are in this one.
  constexpr uint8_t kNoGroup = kMostQuantiles;
  struct Quantile {
    size_t rank;  // Within its group.
    uint8_t group = 0;
    uint64_t bits = 0;
  };

  size_t all = 0;
  slice.InTurn(all, [&] { all += values.size(); });
  std::vector<Quantile> quantiles(std::min(all, kMostQuantiles));
  for (size_t i = 0; i < quantiles.size(); ++i) {
    quantiles[i].rank = i * (all - 1) / std::max<size_t>(quantiles.size() - 1, 1);
  }
  std::vector<uint8_t> groups(values.size());
  for (int shift = 56; shift >= 0; shift -= 8) {
    const auto cell_of = [&](size_t i) {
      return groups[i] * kBytes + (std::bit_cast<uint64_t>(std::abs(values[i])) >> shift) % kBytes;
    };
    std::vector<size_t> own((kNoGroup + 1) * kBytes);
    for (size_t i = 0; i < values.size(); ++i) ++own[cell_of(i)];
    std::vector<size_t> counts(own.size());
    slice.InTurn(std::span(counts),
                 [&] { std::ranges::transform(counts, own, counts.begin(), std::plus()); });
    std::vector<uint8_t> next_groups(own.size(), kNoGroup);
    for (uint8_t number = 0; Quantile & quantile : quantiles) {
      size_t cell = quantile.group * kBytes;
      while ((cell + 1) % kBytes != 0 && quantile.rank >= counts[cell]) {
        quantile.rank -= counts[cell++];
      }
      quantile.bits |= uint64_t{cell % kBytes} << shift;
      quantile.group = next_groups[cell] = std::min(next_groups[cell], number++);
    }
    for (size_t i = 0; i < values.size(); ++i) groups[i] = next_groups[cell_of(i)];
  }
  std::vector<double> found(quantiles.size());
  for (size_t i = 0; i < found.size(); ++i) found[i] = std::bit_cast<double>(quantiles[i].bits);
  return found;
}

}  // namespace numsim
