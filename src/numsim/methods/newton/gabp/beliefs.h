// Belief propagation in lock-step. An agent sends all its neighbours one belief. Both ends of a
// channel keep what the flow last gave the link, and take that out of a belief to get the part that
// is meant for the channel.
#pragma once

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "numsim/methods/newton/gabp/channel.h"
#include "numsim/methods/newton/gabp/momentum.h"

namespace numsim::newton {

// In a fresh sweep, the means start again from 0. The variances serve the next system as a start.
template <bool kFresh>
Pushback HearLink(const Response& channel, const PriceBelief& link) {
  const Pushback answer = LinkWithout(channel, link.mean, link.variance);
  return {kFresh ? 0 : answer.offset, answer.slope};
}

template <bool kFresh>
void MoveChannel(const Response& to, double damping, Response& channel) {
  channel = {kFresh ? to.mean : channel.mean + damping * (to.mean - channel.mean), to.variance};
}

class GabpFlow : public MomentumFlow {
 public:
  GabpFlow(const FlowSpec& flow, const Settings& settings)
      : MomentumFlow(flow, settings), channels_(flow.arena.Make<Kept>(flow.ports)) {}

  template <bool kFresh>
  void Believe(Inboxes<PriceBelief> in, Outboxes<RateBelief> out) {
    thread_local std::vector<Heard> heard_scratch;
    thread_local std::vector<double> deviations_scratch;
    if (heard_scratch.size() < channels_.size()) {
      heard_scratch.resize(channels_.size());
      deviations_scratch.resize(channels_.size());
    }
    Heard* const links = heard_scratch.data();
    double* const deviations = deviations_scratch.data();
    const size_t paths = coupled() ? terms().paths : 1;
    size_t heard = 0;
    size_t told = 0;
    const auto listen = [&](size_t lane) {
      Pushback route;
      deviations[lane] = 0;
      for (const PriceBelief belief : in[lane]) {
        const Pushback link = HearLink<kFresh>(channels_[heard], belief);
        links[heard++] = {link, belief.damping};
        route = {route.offset + link.offset, route.slope + link.slope};
        deviations[lane] += std::sqrt(belief.variance);
      }
      return route;
    };
    Respond(true, listen, [&](size_t lane, const Response belief) {
      for (const size_t end = told + in[lane].size(); told != end; ++told) {
        MoveChannel<kFresh>(FlowWithout(links[told].answer, belief), links[told].damping,
                            channels_[told]);
      }
      const double* const period = deviations + (paths == 1 ? lane : lane - lane % paths);
      out[lane].Send({belief.mean, belief.variance, std::accumulate(period, period + paths, 0.0)});
    });
  }

  void FinishBeliefs(Inboxes<PriceBelief> in, Outboxes<RateChange> out) {
    AimAndTell([&](size_t lane) { return in[lane].Sum(&PriceBelief::mean); }, out);
  }

 private:
  // A type of its own keeps the channels together in the arena.
  struct Kept : Response {};

  struct Heard {
    Pushback answer;
    double damping;
  };

  std::span<Kept> channels_;
};

class GabpLink : public MomentumLink {
 public:
  GabpLink(const LinkSpec& link, const Settings& settings)
      : MomentumLink(link, settings),
        channels_(link.arena.Make<Response>(link.ports).data()),
        fixed_damping_(settings.damping) {}

  template <bool kFresh>
  void Believe(Inbox<RateBelief> in, Outbox<PriceBelief> out) {
    const PriceBelief last = {change_, variance_, damping_};
    Response load = {-room_, give_};
    double together = 0;
    Response* channel = channels_;
    for (const RateBelief flow : in) {
      MoveChannel<kFresh>(FlowWithout(HearLink<kFresh>(*channel, last), {flow.mean, flow.variance}),
                          last.damping, *channel);
      together += channel->variance * flow.deviations;
      load.Merge(*channel++);
    }
    variance_ = 1 / load.variance;
    change_ = load.mean * variance_;
    damping_ = fixed_damping_ > 0 ? fixed_damping_
                                  : DampingOf(load.variance, give_, std::sqrt(variance_), together);
    out.Send({change_, variance_, damping_});
  }

  // For the classic form, whose means go on from the last system's.
  Movement BelieveAndReport(Inbox<RateBelief> in, Outbox<PriceBelief> out) {
    const double before = change_;
    Believe<false>(in, out);
    return {std::abs(change_ - before), std::abs(change_)};
  }

 private:
  Response* channels_;
  double fixed_damping_;
  double variance_ = 0;
  double damping_ = 0;
};

}  // namespace numsim::newton
