// The sweeps of one Newton step. The coordinator sets their number, and hears no more until the
// line search. Only the classic form asks it after each sweep, as the paper's code does.
#pragma once

#include "numsim/agent/method.h"
#include "numsim/methods/newton/coordinator.h"
#include "numsim/methods/newton/gabp/beliefs.h"
#include "numsim/methods/newton/gabp/timed.h"

namespace numsim::newton {

// What both solvers share.
template <typename FlowAgent, typename LinkAgent>
class Sweeps {
 public:
  using Flow = FlowAgent;
  using Link = LinkAgent;

  Sweeps(MethodContext& context, AgentSet<Flow>& flows, AgentSet<Link>& links,
         const LinearTolerance& tolerance)
      : context_(context), flows_(flows), links_(links), budget_(tolerance) {}

  SweepBudget* budget() {
    return context_.options().has_sweeps() || context_.options().classic() ? nullptr : &budget_;
  }

 protected:
  // Counts one more sweep, unless the direction has had enough or the rounds are running out.
  bool SweepAgain(const Stride& stride) {
    const double wanted =
        context_.options().has_sweeps() ? context_.options().sweeps() : stride.sweeps;
    if (done_ > 0 &&
        (done_ >= wanted || context_.rounds() + kRoundsToFinish > context_.round_limit() ||
         !context_.alive())) {
      return false;
    }
    ++done_;
    ++context_.notes().inner_iterations;
    return true;
  }

  MethodContext& context_;
  AgentSet<Flow>& flows_;
  AgentSet<Link>& links_;
  SweepBudget budget_;
  int done_ = 0;  // Of this direction.
};

// The classic form sweeps until its solution hardly moves.
class MovementRule {
 public:
  static constexpr int kMostSweeps = 100;

  Pace Decide(const Movement& sums, RunStatus& run_status) {
    constexpr int kFewestSweeps = 3;
    constexpr double kLeastMovement = 1e-3;
    if (++sweeps_ == 1) first_size_ = sums.size;
    if (!(sums.size <= kDivergence * first_size_)) {
      run_status.failure.Update(absl::InternalError(
          "classic GaBP diverged; set algorithm.damping, or try it without algorithm.classic"));
    }
    const bool settled = sweeps_ >= kFewestSweeps && sums.change <= kLeastMovement * sums.size;
    if (!settled && sweeps_ < kMostSweeps && !run_status.must_stop()) return {0};
    sweeps_ = 0;
    return {1};
  }

 private:
  // Means that have grown this much will not come back.
  static constexpr double kDivergence = 1e6;

  int sweeps_ = 0;
  double first_size_ = 0;
};

class Gabp : public Sweeps<GabpFlow, GabpLink> {
 public:
  Gabp(MethodContext& context, AgentSet<Flow>& flows, AgentSet<Link>& links,
       const LinearTolerance& tolerance)
      : Sweeps(context, flows, links, tolerance), classic_rule_(context) {}

  void Solve(const Stride& stride) {
    done_ = 0;
    if (context_.options().classic() && !context_.options().has_sweeps()) return SolveClassic();
    Resume(stride);
  }

  void Resume(const Stride& stride) {
    const auto momentum = [&] { return done_ > kBeliefSweeps && !context_.options().has_sweeps(); };
    while (SweepAgain(stride)) {
      if (momentum()) {
        SweepWithMomentum();
      } else if (done_ == 1) {
        Believe<true>();
      } else {
        Believe<false>();
      }
    }
    if (momentum()) {
      flows_.Step<&Flow::Finish>();
    } else {
      flows_.Step<&Flow::FinishBeliefs>();
    }
    FinishLinks();
  }

 private:
  // What belief propagation has not solved by then, it would take hundreds of sweeps for.
  static constexpr int kBeliefSweeps = 10;

  template <bool kFresh>
  void Believe() {
    flows_.Step<&Flow::Believe<kFresh>>();
    links_.Step<&Link::Believe<kFresh>>();
  }

  void SweepWithMomentum() {
    ++context_.notes().momentum_sweeps;
    if (done_ > kBeliefSweeps + 1) {
      flows_.Step<&Flow::Answer>();
      return links_.Step<&Link::Move>();
    }
    // This sweep has the most kinds of message, and so sets the method's peak of memory.
    context_.Discard<RateBelief>(kFlows);
    context_.Discard<Rate>(kFlows);
    context_.Discard<PriceChange>(kLinks);
    flows_.Step<&Flow::SendResponse>();
    links_.Step<&Link::Scale>();
    flows_.Step<&Flow::AnswerFirst>();
    context_.Discard<PriceScale>(kLinks);
    links_.Step<&Link::MoveFirst>();
    context_.Discard<Response>(kFlows);
    context_.Discard<RateCoupling>(kFlows);
  }

  void SolveClassic() {
    if (context_.notes().newton_steps == 1 && SweepAgain({})) Believe<true>();
    for (bool stop = false; !stop && SweepAgain({.sweeps = MovementRule::kMostSweeps + 1});) {
      flows_.Step<&Flow::Believe<false>>();
      links_.Step<&Link::BelieveAndReport>();
      stop = classic_rule_.Consult<&MovementRule::Decide>().stop != 0;
    }
    flows_.Step<&Flow::FinishBeliefs>();
    FinishLinks();
  }

  void FinishLinks() {
    links_.Step<&Link::Finish>();
    context_.Discard<RateBelief>(kFlows);
    context_.Discard<RateChange>(kFlows);
  }

  CoordinatorHandle<MovementRule> classic_rule_;
};

// A sweep is one interval here.
class TimedGabp : public Sweeps<TimedGabpFlow, TimedGabpLink> {
 public:
  using Sweeps::Sweeps;

  void Solve(const Stride& stride) {
    done_ = 0;
    flows_.Step<&Flow::BeginSystem>();
    flows_.Step<&Flow::SendResponse>();
    links_.Step<&Link::BeginSystem>();
    Resume(stride);
  }

  void Resume(const Stride& stride) {
    while (SweepAgain(stride)) {
      flows_.React<PortSlope>();
      links_.React<PortResponse>();
    }
    links_.Step<&Link::Tell>();
    flows_.Step<&Flow::Finish>();
    links_.Step<&Link::Finish>();
  }
};

}  // namespace numsim::newton
