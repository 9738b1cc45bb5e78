// `newton-gabp`: Gaussian belief propagation on the graph of flows and links, as in Bickson, Tock,
// Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization", with damped
// means.
//
// The solution of a symmetric linear system is the mean of a Gaussian, and each agent works out its
// own entry from what its neighbours would do without it:
//
//   flow to link   its rate would change by mean - variance * (that link's price change)
//   link to flow   its price would change by offset + slope * (that flow's rate change)
//
// On a tree this is exact. With cycles, the means are exact if they converge.
//
// An agent sends all its neighbours one belief. Both ends of a channel keep what each last gave the
// other, and take that out of a belief to get the part that is meant for the channel.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "numsim/methods/newton/solvers/pcg.h"

namespace numsim::newton {

enum class Sweep { kFirst, kPlain, kWatched };

// What both ends keep of a channel. Its precision serves the next solve as a start; its mean does
// not.
template <Sweep kSweep>
struct Channel {
  // The link's answer to this flow's rate, given its other flows.
  static Pushback FromLink(const Response& flow, const PriceBelief& link) {
    const double slope = link.variance / std::max(1 - link.variance * flow.variance, kLeastShare);
    if (kSweep == Sweep::kFirst) return {0, slope};
    return {link.mean - slope * (flow.mean - flow.variance * link.mean), slope};
  }

  // Updates `flow`: its answer to this link's price, given its other links.
  static void FromFlow(const Response& belief, const Pushback& link, double damping,
                       Response& flow) {
    flow.variance = belief.variance / std::max(1 - belief.variance * link.slope, kLeastShare);
    const double mean = belief.mean + flow.variance * (link.offset + link.slope * belief.mean);
    flow.mean = kSweep == Sweep::kFirst ? mean : flow.mean + damping * (mean - flow.mean);
  }

  // Where one neighbour is all of a belief, rounding could leave the rest at 0 or below.
  static constexpr double kLeastShare = 1e-14;
};

class GabpFlow : public PcgFlow {
 public:
  GabpFlow(const FlowSpec& flow, const Settings& settings)
      : PcgFlow(flow, settings), channels_(flow.arena.Make<Kept>(flow.ports)) {}

  template <Sweep kSweep>
  void Believe(Inboxes<PriceBelief> in, const Pace& pace, Outboxes<RateBelief> out) {
    absl::InlinedVector<double, 2> exact(kSweep == Sweep::kWatched ? lanes() : 0);
    if constexpr (kSweep == Sweep::kWatched) {
      Respond(
          true,
          [&](size_t lane) {
            return Pushback{in[lane].Sum(&PriceBelief::mean), 0};
          },
          [&](size_t lane, const Response& answer) { exact[lane] = answer.mean; });
    }
    thread_local std::vector<Pushback> scratch;
    if (scratch.size() < channels_.size()) scratch.resize(channels_.size());
    Pushback* const links = scratch.data();
    size_t heard = 0;
    size_t told = 0;
    const auto listen = [&](size_t lane) {
      Pushback route;
      for (const PriceBelief belief : in[lane]) {
        const Pushback link = Channel<kSweep>::FromLink(channels_[heard], belief);
        links[heard++] = link;
        route = {route.offset + link.offset, route.slope + link.slope};
      }
      return route;
    };
    Respond(true, listen, [&](size_t lane, const Response belief) {
      for (const size_t end = told + in[lane].size(); told != end; ++told) {
        Channel<kSweep>::FromFlow(belief, links[told], pace.damping, channels_[told]);
      }
      out[lane].Send({belief.mean, belief.variance, kSweep == Sweep::kWatched ? exact[lane] : 0});
    });
  }

  void Finish(Inboxes<PriceBelief> in) {
    AimAt([&](size_t lane) { return in[lane].Sum(&PriceBelief::mean); });
  }

 private:
  // A type of its own keeps the channels together in the arena.
  struct Kept : Response {};

  std::span<Kept> channels_;
};

class GabpLink : public PcgLink {
 public:
  GabpLink(const LinkSpec& link, const Settings& settings)
      : PcgLink(link, settings), channels_(link.arena.Make<Response>(link.ports).data()) {}

  template <Sweep kSweep>
  void Believe(Inbox<RateBelief> in, const Pace& pace, Outbox<PriceBelief> out) {
    const PriceBelief last = belief_;
    Response load = {-room_, give_};
    Response* channel = channels_;
    for (const RateBelief flow : in) {
      Channel<kSweep>::FromFlow({flow.mean, flow.variance},
                                Channel<kSweep>::FromLink(*channel, last), pace.damping, *channel);
      load.Merge(*channel++);
    }
    const double variance = 1 / load.variance;
    belief_ = {load.mean * variance, variance};
    out.Send(belief_);
  }

  // A sweep that also reports what the link's last mean left of its equation.
  Residual BelieveAndReport(Inbox<RateBelief> in, const Pace& pace, Outbox<PriceBelief> out) {
    const double residual = in.Sum(&RateBelief::response) - give_ * belief_.mean - room_;
    Believe<Sweep::kWatched>(in, pace, out);
    return {price_ * std::abs(residual), Square(residual)};
  }

  void Finish() { Aim(belief_.mean); }

 private:
  Response* channels_;
  PriceBelief belief_;
};

}  // namespace numsim::newton
