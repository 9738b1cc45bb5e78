// `newton-pcg`: conjugate gradients on the links' system,
//
//   (E + A H^-1 A') * price changes = the load that the flows would add - the room for it
//
// One product with that matrix is one round: links send a vector, and each flow answers with the
// change in its rate. The inner products need the coordinator. Chronopoulos and Gear, "s-step
// Iterative Methods for Symmetric Linear Systems", arrange them into one trip per iteration. The
// preconditioner is the diagonal.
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

  bool recycles = false;  // The first vector is the last system's solution, kept in `direction`.

  // The classic form starts from the best multiple of its last solution.
  void Start(double right_side, double its_inverse_diagonal, bool classic) {
    *this = {.residual = right_side,
             .inverse_diagonal = its_inverse_diagonal,
             .direction = classic ? solution : 0,
             .recycles = classic};
  }

  // The vector that is multiplied next.
  double probe() const { return recycles ? direction : residual * inverse_diagonal; }

  Residual Measure(double price) const {
    return {price * std::abs(residual), Square(residual), residual * probe(), product * probe()};
  }

  // Returns the next probe, or at the end the solution.
  double Advance(const PcgStep& step) {
    direction = probe() + step.memory * direction;
    recycles = false;
    image = product + step.memory * image;
    solution += step.length * direction;
    residual -= step.length * image;
    return step.stop != 0 ? solution : probe();
  }
};

class PcgCoordinator {
 public:
  PcgCoordinator(const MethodContext& context, const LinearTolerance& tolerance)
      : classic_(context.options().classic()),
        most_iterations_(!classic_                           ? kMostIterations
                         : context.traits().strictly_concave ? kMostClassic
                                                             : kMostClassicIfLinear),
        tolerance_(tolerance) {}

  PcgStep Decide(const Residual& sums, RunStatus& run_status) {
    const bool first = iterations_++ == 0;
    if (first) first_squares_ = sums.squares;
    if (first && classic_) {
      return {.length =
                  sums.alignment > 0 && sums.curvature > 0 ? sums.alignment / sums.curvature : 0};
    }
    const double memory = alignment_ == 0 ? 0 : sums.alignment / alignment_;
    length_ = sums.alignment / (sums.curvature - memory * sums.alignment / length_);
    alignment_ = sums.alignment;
    PcgStep step = {.length = length_, .memory = memory};
    const bool broken = !(length_ > 0 && length_ < kInfinity);
    if (broken) step = {};
    if (broken || tolerance_.Met(sums, first_squares_) ||
        iterations_ >= most_iterations_ * tolerance_.patience || run_status.must_stop() ||
        run_status.rounds_left <= kRoundsToFinish) {
      step.stop = 1;
      iterations_ = 0;
      alignment_ = 0;
      length_ = 1;
    }
    return step;
  }

 private:
  // Rounding can keep the tolerance out of reach. The direction so far is still of use.
  static constexpr int kMostIterations = 2000;
  // The limits of the Matlab code of Bickson and others. Linear utilities need the higher one.
  static constexpr int kMostClassic = 200;
  static constexpr int kMostClassicIfLinear = 500;

  bool classic_;
  int most_iterations_;
  const LinearTolerance& tolerance_;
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

  void Begin(Inbox<Response> in, const Stride& stride, AlgorithmOptions options,
             Outbox<PriceChange> out) {
    price_ = PriceInMerit(stride);
    entry_.Start(in.Sum(&Response::mean) - row_.room, 1 / (row_.give + in.Sum(&Response::variance)),
                 options.algorithm.classic());
    out.Send({entry_.probe()});
  }

  Residual Multiply(Inbox<RateChange> in) {
    entry_.product = row_.give * entry_.probe() - in.Sum(&RateChange::change);
    return entry_.Measure(price_);
  }

  void Advance(const PcgStep& step, Outbox<PriceChange> out) {
    out.Send({entry_.Advance(step)});
    if (step.stop != 0) Aim(entry_.solution);
  }

 private:
  PcgEntry entry_;
  double price_ = 0;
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

  Pcg(MethodContext& context, AgentSet<Flow>& flows, AgentSet<Link>& links,
      const LinearTolerance& tolerance)
      : context_(context),
        flows_(flows),
        links_(links),
        coordinator_(context, context, tolerance) {}

  void Solve(const Stride& /*stride*/) {
    System::Begin(flows_, links_);
    for (bool done = false; !done && context_.alive(); ++context_.notes().inner_iterations) {
      System::Multiply(flows_, links_);
      done = coordinator_.Consult<&PcgCoordinator::Decide>().stop != 0;
      System::Advance(flows_, links_);
    }
    System::Finish(flows_, links_);
  }

 private:
  MethodContext& context_;
  AgentSet<Flow>& flows_;
  AgentSet<Link>& links_;
  CoordinatorHandle<PcgCoordinator> coordinator_;
};

}  // namespace numsim::newton
