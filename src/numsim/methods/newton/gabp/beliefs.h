// Belief propagation in lock-step. An agent sends all its neighbours one belief. Both ends of a
// channel keep what the flow last gave the link, and take that out of a belief to get the part that
// is meant for the channel.
#pragma once

#include <cmath>
#include <numeric>
#include <span>

#include "absl/container/fixed_array.h"
#include "numsim/methods/newton/gabp/channel_pair.h"
#include "numsim/methods/newton/gabp/momentum.h"

namespace numsim::newton {

class GabpFlow : public MomentumFlow {
 public:
  GabpFlow(const FlowSpec& flow, const pb::Algorithm& options)
      : MomentumFlow(flow, options),
        channels_(flow.arena.Make<ChannelPair>((flow.ports + flow.lanes) / 2).data()) {}

  template <bool kFresh>
  void Believe(Inboxes<PriceBelief> in, Outboxes<RateBelief> out) {
    if (coupled()) return BelieveCoupled<kFresh>(in, out);
    ChannelPair* channels = channels_;
    for (size_t lane = 0; lane < lanes(); ++lane) {
      HeardPairs links(PairsOf(in[lane].size()));
      const Path path = Listen<kFresh>(in[lane], channels, links.data());
      const Response belief = Against(own(lane), path.route);
      channels = Tell<kFresh>(belief, {links.data(), links.size()}, channels);
      out[lane].Send({belief.mean, belief.variance, path.deviations});
    }
  }

  void FinishBeliefs(Inboxes<PriceBelief> in, Outboxes<RateChange> out) {
    AimAndTell([&](size_t lane) { return in[lane].Sum(&PriceBelief::mean); }, out);
  }

 private:
  struct Heard {
    LinkAnswer<Pair> answer;
    Pair damping;
  };
  // Longer routes than twice this need the heap.
  static constexpr size_t kPairsOnStack = 128;
  using HeardPairs = absl::FixedArray<Heard, kPairsOnStack>;

  struct Path {
    Pushback route;
    double deviations;
  };

  template <bool kFresh>
  static Path Listen(Inbox<PriceBelief> in, const ChannelPair* channels, Heard* heard) {
    Pair offset{};
    Pair slope{};
    Pair deviations{};
    ForEachPair(in, [&](const PriceBelief& a, const PriceBelief& b) {
      const Pair variance = {a.variance, b.variance};
      const LinkAnswer<Pair> links = channels++->Hear<kFresh>(Pair{a.mean, b.mean}, variance);
      *heard++ = {links, Pair{a.damping, b.damping}};
      const Pair per_share = 1 / links.share;
      offset += links.offset * per_share;
      slope += links.slope * per_share;
      deviations += RootOf(variance);
    });
    return {{SumOf(offset), SumOf(slope)}, SumOf(deviations)};
  }

  // Returns the channels of the next lane.
  template <bool kFresh>
  static ChannelPair* Tell(const Response& belief, std::span<const Heard> heard,
                           ChannelPair* channels) {
    for (const Heard& links : heard) {
      channels++->Move<kFresh>(links.answer, Both(belief.mean), Both(belief.variance),
                               links.damping);
    }
    return channels;
  }

  // All lanes listen before any can answer.
  template <bool kFresh>
  [[gnu::noinline, gnu::flatten]] void BelieveCoupled(Inboxes<PriceBelief> in,
                                                      Outboxes<RateBelief> out) {
    size_t pairs = 0;
    for (size_t lane = 0; lane < lanes(); ++lane) pairs += PairsOf(in[lane].size());
    HeardPairs links(pairs);
    absl::FixedArray<double> deviations(lanes());
    size_t heard = 0;
    const auto listen = [&](size_t lane) {
      const Path path = Listen<kFresh>(in[lane], channels_ + heard, links.data() + heard);
      heard += PairsOf(in[lane].size());
      deviations[lane] = path.deviations;
      return path.route;
    };
    const size_t paths = terms().paths;
    ChannelPair* channels = channels_;
    Respond(true, listen, [&](size_t lane, const Response belief) {
      channels = Tell<kFresh>(
          belief, {links.data() + (channels - channels_), PairsOf(in[lane].size())}, channels);
      const double* const period = deviations.data() + lane - lane % paths;
      out[lane].Send({belief.mean, belief.variance, std::accumulate(period, period + paths, 0.0)});
    });
  }

  ChannelPair* channels_;  // Each lane starts a pair.
};

class GabpLink : public MomentumLink {
 public:
  GabpLink(const LinkSpec& link, const pb::Algorithm& options)
      : MomentumLink(link, options),
        channels_(link.arena.Make<ChannelPair>(PairsOf(link.ports)).data()) {}

  template <bool kFresh>
  void Believe(Inbox<RateBelief> in, AlgorithmOptions options, Outbox<PriceBelief> out) {
    const PriceBelief last = out.last();
    Pair means{};
    Pair variances{};
    Pair together{};
    ChannelPair* channels = channels_;
    ForEachPair(in, [&](const RateBelief& a, const RateBelief& b) {
      const FlowAnswer<Pair> flows = channels->Move<kFresh>(
          channels->Hear<kFresh>(Both(last.mean), Both(last.variance)), Pair{a.mean, b.mean},
          Pair{a.variance, b.variance}, Both(last.damping));
      ++channels;
      means += flows.mean;
      variances += flows.variance;
      together += flows.variance * Pair{a.deviations, b.deviations};
    });
    const double precision = row_.give + SumOf(variances);
    const double fixed_damping = FixedDamping(options.algorithm);
    const double variance = 1 / precision;
    change_ = (SumOf(means) - row_.room) * variance;
    out.Send(
        {change_, variance,
         fixed_damping > 0 ? fixed_damping : DampingOf(precision, row_.give, SumOf(together))});
  }

  // For the classic form, whose means go on from the last system's.
  Movement BelieveAndReport(Inbox<RateBelief> in, AlgorithmOptions options,
                            Outbox<PriceBelief> out) {
    const double before = change_;
    Believe<false>(in, options, out);
    return {std::abs(change_ - before), std::abs(change_)};
  }

 private:
  ChannelPair* channels_;
};

}  // namespace numsim::newton
