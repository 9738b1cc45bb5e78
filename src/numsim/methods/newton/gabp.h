// Gaussian belief propagation on the graph of flows and links: Bickson, Tock, Zymnis, Boyd and
// Dolev, "Distributed Large Scale Network Utility Maximization", with damped means.
//
// An agent sends all its neighbours one belief. Both ends of a channel keep what each last gave the
// other, and take that out of a belief to get the precision and mean meant for the channel.
#pragma once

#include <algorithm>
#include <span>

#include "numsim/methods/newton/pcg.h"

namespace numsim::newton {

struct Edge {
  Response flow;  // The flow's answer to this link's price, given its other links.
  Pushback link;  // The link's answer to this flow's rate, given its other flows.

  void HearFlow(double mean, double variance, double damping) {
    flow.variance = variance / std::max(1 - variance * link.slope, kLeastShare);
    flow.mean += damping * (mean + flow.variance * (link.offset + link.slope * mean) - flow.mean);
  }

  void HearLink(const PriceBelief& belief) {
    link.slope = belief.variance / std::max(1 - belief.variance * flow.variance, kLeastShare);
    link.offset = belief.mean - link.slope * (flow.mean - flow.variance * belief.mean);
  }

  // The precisions serve the next solve as a start.
  void ForgetMeans() { flow.mean = link.offset = 0; }

  static constexpr double kLeastShare = 1e-14;
};

enum class Sweep { kFirst, kPlain, kWatched };

class GabpFlow : public PcgFlow {
 public:
  GabpFlow(const FlowBrief& flow, const Settings& settings)
      : PcgFlow(flow, settings), edges_(flow.arena.Make<Edge>(flow.ports).data()) {}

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
    Edge* heard = edges_;
    Edge* told = edges_;
    const auto listen = [&](size_t lane) {
      Pushback route;
      for (const PriceBelief link : in[lane]) {
        Edge& edge = *heard++;
        edge.HearLink(link);
        if (kSweep == Sweep::kFirst) edge.ForgetMeans();
        route = {route.offset + edge.link.offset, route.slope + edge.link.slope};
      }
      return route;
    };
    Respond(true, listen, [&](size_t lane, const Response& belief) {
      for (const Edge* end = told + in[lane].size(); told != end; ++told) {
        told->HearFlow(belief.mean, belief.variance, kSweep == Sweep::kFirst ? 1 : pace.damping);
      }
      out[lane].Send({belief.mean, belief.variance, kSweep == Sweep::kWatched ? exact[lane] : 0});
    });
  }

  void Finish(Inboxes<PriceBelief> in) {
    AimAt([&](size_t lane) { return in[lane].Sum(&PriceBelief::mean); });
  }

 private:
  Edge* edges_;
};

class GabpLink : public PcgLink {
 public:
  GabpLink(const LinkBrief& link, const Settings& settings)
      : PcgLink(link, settings), edges_(link.arena.Make<Edge>(link.ports).data()) {}

  template <Sweep kSweep>
  void Believe(Inbox<RateBelief> in, const Pace& pace, Outbox<PriceBelief> out) {
    Response load = {-room_, give_};
    Edge* edge = edges_;
    for (const RateBelief flow : in) {
      if (kSweep == Sweep::kFirst) edge->ForgetMeans();
      edge->HearFlow(flow.mean, flow.variance, kSweep == Sweep::kFirst ? 1 : pace.damping);
      load.Merge(edge++->flow);
    }
    const double variance = 1 / load.variance;
    mean_ = load.mean * variance;
    for (Edge& each : std::span(edges_, edge)) each.HearLink({mean_, variance});
    out.Send({mean_, variance});
  }

  // A sweep that also reports what the link's last mean left of its equation.
  Residual BelieveAndReport(Inbox<RateBelief> in, const Pace& pace, Outbox<PriceBelief> out) {
    const double residual = in.Sum(&RateBelief::response) - give_ * mean_ - room_;
    Believe<Sweep::kWatched>(in, pace, out);
    return {price_ * std::abs(residual), Square(residual)};
  }

  void Finish() { Aim(mean_); }

 private:
  Edge* edges_;
  double mean_ = 0;
};

}  // namespace numsim::newton
