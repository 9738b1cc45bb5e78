// Conjugate gradients, scaled by the diagonal, with one trip to the coordinator per iteration:
// Chronopoulos and Gear, "s-step Iterative Methods for Symmetric Linear Systems".
#pragma once

#include <cmath>

#include "numsim/agent/method.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/line_search.h"
#include "numsim/methods/newton/link.h"

namespace numsim::newton {

// One unknown's entries of the method's vectors.
struct PcgEntry {
  double residual = 0;
  double inverse_diagonal = 0;
  double solution = 0;
  double direction = 0;
  double image = 0;    // Of the direction, under the matrix.
  double product = 0;  // Of the probe.

  // The vector that is multiplied next.
  double probe() const { return residual * inverse_diagonal; }

  Residual Measure(double price) const {
    return {price * std::abs(residual), Square(residual), residual * probe(), product * probe()};
  }

  // Returns the next probe, or at the end the solution.
  double Advance(const PcgStep& step) {
    direction = probe() + step.memory * direction;
    image = product + step.memory * image;
    solution += step.length * direction;
    residual -= step.length * image;
    return step.stop != 0 ? solution : probe();
  }
};

class PcgCoordinator {
 public:
  explicit PcgCoordinator(const Goal& goal) : goal_(goal) {}

  PcgStep Decide(const Residual& sums, Ledger& ledger) {
    if (iterations_ == 0) first_squares_ = sums.squares;
    const double memory = iterations_ == 0 ? 0 : sums.alignment / alignment_;
    length_ = sums.alignment / (sums.curvature - memory * sums.alignment / length_);
    alignment_ = sums.alignment;
    PcgStep step = {.length = length_, .memory = memory};
    const bool broken = !(length_ > 0 && length_ < kInfinity);
    if (broken) step = {};
    if (broken || goal_.Met(sums, first_squares_) || ++iterations_ >= kMostIterations ||
        ledger.must_stop() || ledger.rounds_left <= kRoundsToFinish) {
      step.stop = 1;
      iterations_ = 0;
      length_ = 1;
    }
    return step;
  }

 private:
  static constexpr int kMostIterations = 2000;

  const Goal& goal_;
  int iterations_ = 0;
  double first_squares_ = 0;
  double alignment_ = 0;
  double length_ = 1;
};

// On the links' system: (give + the flows' variances) * price changes = the flows' means - room.
class PcgFlow : public Flow {
 public:
  using Flow::Flow;

  void Multiply(Inboxes<PriceChange> in, Outboxes<RateChange> out) {
    Respond(
        false,
        [&](size_t lane) {
          return Pushback{in[lane].Sum(&PriceChange::change), 0};
        },
        [&](size_t lane, const Response& answer) { out[lane].Send({answer.mean}); });
  }
};

class PcgLink : public Link {
 public:
  using Link::Link;

  void Begin(Inbox<Response> in, Outbox<PriceChange> out) {
    entry_ = {in.Sum(&Response::mean) - room_, 1 / (give_ + in.Sum(&Response::variance))};
    out.Send({entry_.probe()});
  }

  Residual Multiply(Inbox<RateChange> in) {
    entry_.product = give_ * entry_.probe() - in.Sum(&RateChange::change);
    return entry_.Measure(price_);
  }

  void Advance(const PcgStep& step, Outbox<PriceChange> out) {
    out.Send({entry_.Advance(step)});
    if (step.stop != 0) Aim(entry_.solution);
  }

 private:
  PcgEntry entry_;
};

// The steps of the method on the links' system. The agents are the two above, or extend them.
struct OnLinks {
  static void Begin(auto& flows, auto& links) {
    flows.template Step<&PcgFlow::SendResponse>();
    links.template Step<&PcgLink::Begin>();
  }
  static void Multiply(auto& flows, auto& links) {
    flows.template Step<&PcgFlow::Multiply>();
    links.template Step<&PcgLink::Multiply>();
  }
  static void Advance(auto& /*flows*/, auto& links) { links.template Step<&PcgLink::Advance>(); }
  static void Finish(auto& flows, auto& /*links*/) { flows.template Step<&PcgFlow::Aim>(); }
};

template <typename System, typename FlowAgent, typename LinkAgent>
class Pcg {
 public:
  using Flow = FlowAgent;
  using Link = LinkAgent;

  Pcg(Stage& stage, Team<Flow>& flows, Team<Link>& links, const Goal& goal)
      : stage_(stage), flows_(flows), links_(links), desk_(stage, goal) {}

  void Solve() {
    System::Begin(flows_, links_);
    for (bool done = false; !done && stage_.alive(); ++stage_.notes().inner_iterations) {
      System::Multiply(flows_, links_);
      done = desk_.Consult<&PcgCoordinator::Decide>().stop != 0;
      System::Advance(flows_, links_);
    }
    System::Finish(flows_, links_);
  }

 private:
  Stage& stage_;
  Team<Flow>& flows_;
  Team<Link>& links_;
  Desk<PcgCoordinator> desk_;
};

}  // namespace numsim::newton
