// Belief propagation on the agents' own timers. Each port has its own message, which stands alone,
// so one that is lost is simply replaced by the next.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "numsim/agent/event_context.h"
#include "numsim/methods/newton/gabp/channel.h"
#include "numsim/methods/newton/gabp/momentum.h"

namespace numsim::newton {

// An agent's timer, and its counts of Newton steps and sweeps.
class SweepTimer {
 public:
  explicit SweepTimer(double drift) : drift_(drift) {}

  void Start(EventContext& self) {
    period_ = self.interval() * (1 + drift_ * self.Uniform());
    self.SetTimer(self.interval() * self.Uniform());
  }
  void Next(EventContext& self) {
    ++sweep;
    self.SetTimer(period_);
  }

  // A message from an earlier Newton step, or one that was overtaken, is of no use.
  template <typename Row>
  bool IsNews(const Row& row, const Row& last) const {
    return row.step == step && row.sweep > last.sweep;
  }

  double step = 0;
  double sweep = 0;

 private:
  double drift_;
  double period_ = 0;
};

class TimedGabpFlow : public MomentumFlow {
 public:
  TimedGabpFlow(const FlowSpec& flow, const pb::Algorithm& options)
      : MomentumFlow(flow, options),
        links_(flow.arena.Make<PortSlope>(flow.ports)),
        timer_(options.drift()) {}

  void BeginSystem() {
    ++timer_.step;
    for (PortSlope& link : links_) link.offset = 0;
  }

  void OnStart(EventContext& self) { timer_.Start(self); }
  void OnMessage(size_t port, const PortSlope& row, EventContext& /*self*/) {
    if (timer_.IsNews(row, links_[port])) links_[port] = row;
  }

  void OnTimer(EventContext& self) {
    timer_.Next(self);
    size_t heard = 0;
    size_t told = 0;
    const auto listen = [&](size_t lane) {
      Pushback route;
      for (; heard < links_.size() && self.LaneOf(heard) == lane; ++heard) {
        route = {route.offset + links_[heard].offset, route.slope + links_[heard].slope};
      }
      return route;
    };
    Respond(true, listen, [&](size_t lane, const Response& belief) {
      double deviations = 0;
      size_t end = told;
      for (; end < links_.size() && self.LaneOf(end) == lane; ++end) {
        deviations += links_[end].deviation;
      }
      for (; told < end; ++told) {
        const PortSlope& link = links_[told];
        const auto [mean, variance] =
            FlowWithout({link.offset, link.slope, 1}, belief.mean, belief.variance);
        self.Send(told,
                  PortResponse{mean, variance, deviations, timer_.step, timer_.sweep, link.sweep});
      }
    });
  }

 private:
  std::span<PortSlope> links_;
  SweepTimer timer_;
};

class TimedGabpLink : public MomentumLink {
 public:
  TimedGabpLink(const LinkSpec& link, const pb::Algorithm& options)
      : MomentumLink(link, options),
        flows_(link.arena.Make<Port>(link.ports)),
        timer_(options.drift()),
        fixed_damping_(FixedDamping(options)) {}

  // The flows' answers to no change in price come reliably, so the link never sweeps without one.
  void BeginSystem(Inbox<Response> in) {
    ++timer_.step;
    change_ = 0;
    for (size_t port = 0; port < flows_.size(); ++port) {
      PortResponse& heard = flows_[port].heard;
      heard.variance =
          timer_.step == 1 ? in[port].variance : std::min(heard.variance, in[port].variance);
      heard.mean = in[port].variance > 0 ? in[port].mean * heard.variance / in[port].variance : 0;
      flows_[port].offset = 0;
    }
  }

  void OnStart(EventContext& self) { timer_.Start(self); }
  void OnMessage(size_t port, const PortResponse& row, EventContext& /*self*/) {
    if (timer_.IsNews(row, flows_[port].heard)) flows_[port].heard = row;
  }

  void OnTimer(EventContext& self) {
    timer_.Next(self);
    Response load = {-row_.room, row_.give};
    double together = 0;
    double age = 0;
    for (const Port& flow : flows_) {
      load.Merge({flow.heard.mean, flow.heard.variance});
      together += flow.heard.variance * flow.heard.deviations;
      age += flow.heard.variance * (timer_.sweep - flow.heard.echo);
    }
    const double variance = 1 / load.variance;
    const double mean = load.mean * variance;
    const double deviation = std::sqrt(variance);
    // The link moves this many times before it sees what its move did.
    const double lag = load.variance > row_.give ? age / (load.variance - row_.give) : 1;
    const double damping = fixed_damping_ > 0 ? fixed_damping_
                                              : DampingOf(load.variance, row_.give, together) /
                                                    std::max(1.0, kCautionPerLag * lag);
    change_ += damping * (mean - change_);
    for (size_t port = 0; port < flows_.size(); ++port) {
      Port& flow = flows_[port];
      const LinkAnswer<double> answer =
          LinkWithout({flow.heard.mean, flow.heard.variance}, mean, variance);
      flow.offset += damping * (answer.offset / answer.share - flow.offset);
      self.Send(port, PortSlope{flow.offset, answer.slope / answer.share, deviation, timer_.step,
                                timer_.sweep});
    }
  }

  void Tell(Outbox<PriceChange> out) const { out.Send({change_}); }

 private:
  // The damping is divided by this share of the lag. With twice as much, a solve takes twice as
  // long.
  static constexpr double kCautionPerLag = 0.5;

  struct Port {
    PortResponse heard;
    double offset = 0;  // As last sent.
  };

  std::span<Port> flows_;
  SweepTimer timer_;
  double fixed_damping_;
};

}  // namespace numsim::newton
