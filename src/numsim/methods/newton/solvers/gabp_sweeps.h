// The sweeps of `newton-gabp`, and the coordinator that watches them.
#pragma once

#include <cmath>

#include "numsim/agent/method.h"
#include "numsim/methods/newton/line_search.h"
#include "numsim/methods/newton/solvers/gabp.h"

namespace numsim::newton {

// Undamped, the means diverge from about 8 links per route on.
inline constexpr double kDamping = 0.7;

// The share of the way that GaBP moves its means at first.
inline double InitialDamping(const pb::Algorithm& options) {
  return options.has_damping() ? options.damping() : options.classic() ? 1 : kDamping;
}

class SweepControl {
 public:
  SweepControl(const pb::Algorithm& options, const LinearTolerance& tolerance)
      : tolerance_(tolerance), classic_(options.classic()), damping_(InitialDamping(options)) {}

  Pace Open() const { return {.damping = damping_}; }

  Pace Decide(const Residual& sums, RunStatus& run_status) {
    if (looks_++ == 0) first_squares_ = sums.squares;
    const double size = classic_ ? std::sqrt(sums.squares) : sums.weighted;
    if (size < kProgress * mark_) {
      mark_ = size;
      idle_looks_ = 0;
    }
    best_ = std::min(best_, size);
    const bool stalled = ++idle_looks_ > kMostIdleLooks || looks_ > kMostLooks;
    if (tolerance_.Met(sums, first_squares_) || run_status.must_stop() ||
        run_status.rounds_left <= kRoundsToFinish) {
      return End({.stop = 1});
    }
    if (classic_) {
      if (stalled || !(size < kClassicDivergence * best_)) {
        run_status.failure.Update(absl::InternalError(
            "classic GaBP diverged; set algorithm.damping, or try it without algorithm.classic"));
        return End({.stop = 1});
      }
      return {.damping = damping_};
    }
    const bool diverges = !(size < kDivergence * best_);
    if (stalled || (diverges && damping_ < kLeastDamping)) return End({.stop = 1, .hand_over = 1});
    if (!diverges) return {.damping = damping_};
    damping_ /= 2;
    best_ = mark_ = kInfinity;
    return {.restart = 1, .damping = damping_};
  }

 private:
  // A residual that grows this much above its best will not come back. The classic form has no
  // cure, so it waits until that is beyond doubt.
  static constexpr double kDivergence = 4;
  static constexpr double kClassicDivergence = 1e6;
  // With less, PCG is the quicker way to finish.
  static constexpr double kLeastDamping = 0.1;
  // No damping cures a stall: this many looks in which the residual does not fall to this share.
  static constexpr double kProgress = 0.9;
  static constexpr int kMostIdleLooks = 50;
  static constexpr int kMostLooks = 1000;

  Pace End(Pace pace) {
    looks_ = idle_looks_ = 0;
    best_ = mark_ = kInfinity;
    pace.damping = damping_;
    return pace;
  }

  const LinearTolerance& tolerance_;
  bool classic_;
  double damping_;
  int looks_ = 0;
  int idle_looks_ = 0;
  double first_squares_ = 0;
  double best_ = kInfinity;
  double mark_ = kInfinity;  // The residual when it last fell by a tenth.
};

class Gabp {
 public:
  using Flow = GabpFlow;
  using Link = GabpLink;

  Gabp(MethodContext& context, AgentSet<Flow>& flows, AgentSet<Link>& links,
       const LinearTolerance& tolerance)
      : context_(context),
        flows_(flows),
        links_(links),
        coordinator_(context, context.options(), tolerance),
        pcg_(context, flows, links, tolerance) {
    coordinator_.Consult<&SweepControl::Open>();
  }

  void Solve() {
    Run<Sweep::kFirst>();
    if (context_.options().has_sweeps()) {
      for (int i = 1; i < context_.options().sweeps() &&
                      context_.rounds() + 2 < context_.round_limit() && context_.alive();
           ++i) {
        Run<Sweep::kPlain>();
      }
    } else if (SweepUntilTold().hand_over != 0) {
      ++context_.notes().handovers;
      return pcg_.Solve();
    }
    links_.Step<&Link::Finish>();
    flows_.Step<&Flow::Finish>();
  }

 private:
  template <Sweep kSweep>
  void Run() {
    ++context_.notes().inner_iterations;
    flows_.Step<&Flow::Believe<kSweep>>();
    if constexpr (kSweep == Sweep::kWatched) {
      links_.Step<&Link::BelieveAndReport>();
    } else {
      links_.Step<&Link::Believe<kSweep>>();
    }
  }

  // The agents sweep on while their report travels.
  Pace SweepUntilTold() {
    while (true) {
      Run<Sweep::kWatched>();
      coordinator_.Ask<&SweepControl::Decide>();
      Run<Sweep::kPlain>();
      const Pace pace = coordinator_.Hear<&SweepControl::Decide>();
      if (pace.stop != 0 || !context_.alive()) return pace;
      if (pace.restart != 0) Run<Sweep::kFirst>();
    }
  }

  MethodContext& context_;
  AgentSet<Flow>& flows_;
  AgentSet<Link>& links_;
  CoordinatorHandle<SweepControl> coordinator_;
  Pcg<OnLinks, Flow, Link> pcg_;
};

}  // namespace numsim::newton
