// Two channels of one lane, worked on at once. The width is fixed, so the order of every sum
// depends on the ports alone.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "numsim/agent/step_parameters.h"
#include "numsim/methods/newton/gabp/channel.h"

namespace numsim::newton {

inline Pair Both(double value) { return Pair{value, value}; }
inline double SumOf(Pair pair) { return pair[0] + pair[1]; }
inline Pair RootOf(Pair pair) { return Pair{std::sqrt(pair[0]), std::sqrt(pair[1])}; }

// Calls visit(row, next row) along the inbox. An odd port is paired with a row of zeros, which adds
// nothing to any sum.
template <MessageRow Row, typename Visit>
void ForEachPair(Inbox<Row> in, const Visit& visit) {
  size_t port = 0;
  for (; port + 1 < in.size(); port += 2) visit(in[port], in[port + 1]);
  if (port < in.size()) visit(in[port], Row{});
}

inline size_t PairsOf(size_t ports) { return (ports + 1) / 2; }

// What two flows last gave their links. Both ends of a channel keep it.
//
// Channels are the largest part of the method's memory, so each number is cut to its upper 48 bits,
// which hold all its range and eleven digits. The link adds up the numbers as they are kept, so
// that taking one out of its belief is still exact.
class ChannelPair {
 public:
  // The links' beliefs, without these channels. In a fresh sweep, the means start again from 0; the
  // variances serve the next system as a start.
  template <bool kFresh>
  LinkAnswer<Pair> Hear(Pair mean, Pair variance) const {
    LinkAnswer<Pair> link = LinkWithout({means(), variances()}, mean, variance);
    if (kFresh) link.offset = Pair{};
    return link;
  }

  // Moves the channels towards the flows' beliefs without those links, and returns them.
  template <bool kFresh>
  FlowAnswer<Pair> Move(const LinkAnswer<Pair>& link, Pair mean, Pair variance, Pair damping) {
    const FlowAnswer<Pair> aim = FlowWithout(link, mean, variance);
    const FlowAnswer<Pair> kept = {
        Cut(kFresh ? aim.mean : means() + damping * (aim.mean - means())), Cut(aim.variance)};
    const auto of_means = std::bit_cast<Words>(kept.mean);
    const auto of_variances = std::bit_cast<Words>(kept.variance);
    const Words middles = of_means >> kMiddleBits | of_variances;
    tops_ =
        std::bit_cast<decltype(tops_)>(__builtin_shufflevector(of_means, of_variances, 1, 3, 5, 7));
    middles_ = __builtin_shufflevector(middles, middles, 0, 2);
    return kept;
  }

 private:
  static_assert(std::endian::native == std::endian::little);
  using Words = uint32_t __attribute__((vector_size(sizeof(Pair))));
  using TwoWords = uint32_t __attribute__((vector_size(2 * sizeof(uint32_t))));

  static constexpr uint32_t kMiddleBits = 16;

  static Pair Cut(Pair values) {
    return std::bit_cast<Pair>(std::bit_cast<PairBits>(values) & (~uint64_t{0} << kMiddleBits));
  }

  Words middles() const { return __builtin_shufflevector(middles_, middles_, 0, 1, 0, 1); }
  Pair means() const {
    return std::bit_cast<Pair>(
        __builtin_shufflevector(middles() << kMiddleBits, std::bit_cast<Words>(tops_), 0, 4, 1, 5));
  }
  Pair variances() const {
    return Cut(std::bit_cast<Pair>(
        __builtin_shufflevector(middles(), std::bit_cast<Words>(tops_), 2, 6, 3, 7)));
  }

  // The upper 32 bits of both means, then of both variances. As Words they would have to be
  // aligned, which would pad the whole by a third.
  std::array<uint32_t, 4> tops_{};
  TwoWords middles_{};  // By channel: the next 16 bits of its variance, above those of its mean.
};

}  // namespace numsim::newton
