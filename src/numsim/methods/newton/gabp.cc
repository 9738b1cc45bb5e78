// The sweeps of `newton-gabp`, and the coordinator that watches them.

#include "numsim/methods/newton/gabp.h"

#include <cmath>

#include "numsim/methods/methods.h"
#include "numsim/methods/newton/interior_point.h"

namespace numsim {
namespace newton {
namespace {

// The share of the way that GaBP moves its means at first.
double InitialDamping(const pb::Algorithm& options) {
  return options.has_damping() ? options.damping() : options.classic() ? 1 : 0.7;
}

class Pacer {
 public:
  Pacer(const pb::Algorithm& options, const Goal& goal)
      : goal_(goal), classic_(options.classic()), damping_(InitialDamping(options)) {}

  Pace Open() const { return {.damping = damping_}; }

  Pace Decide(const Residual& sums, Ledger& ledger) {
    if (looks_++ == 0) first_squares_ = sums.squares;
    const double size = classic_ ? std::sqrt(sums.squares) : sums.weighted;
    if (size < 0.9 * mark_) {
      mark_ = size;
      idle_looks_ = 0;
    }
    best_ = std::min(best_, size);
    const bool stalled = ++idle_looks_ > kMostIdleLooks || looks_ > kMostLooks;
    if (goal_.Met(sums, first_squares_) || ledger.must_stop() ||
        ledger.rounds_left <= kRoundsToFinish) {
      return End({.stop = 1});
    }
    if (classic_) {
      if (stalled || !(size < 1e6 * best_)) {
        ledger.failure.Update(absl::InternalError(
            "classic GaBP diverged; set algorithm.damping, or try it without algorithm.classic"));
        return End({.stop = 1});
      }
      return {.damping = damping_};
    }
    const bool diverges = !(size < 4 * best_);
    if (stalled || (diverges && damping_ < 0.1)) return End({.stop = 1, .hand_over = 1});
    if (!diverges) return {.damping = damping_};
    damping_ /= 2;
    best_ = mark_ = kInfinity;
    return {.restart = 1, .damping = damping_};
  }

 private:
  static constexpr int kMostIdleLooks = 50;
  static constexpr int kMostLooks = 1000;

  Pace End(Pace pace) {
    looks_ = idle_looks_ = 0;
    best_ = mark_ = kInfinity;
    pace.damping = damping_;
    return pace;
  }

  const Goal& goal_;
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

  Gabp(Stage& stage, Team<Flow>& flows, Team<Link>& links, const Goal& goal)
      : stage_(stage),
        flows_(flows),
        links_(links),
        desk_(stage, stage.options(), goal),
        pcg_(stage, flows, links, goal) {
    desk_.Consult<&Pacer::Open>();
  }

  void Solve() {
    Run<Sweep::kFirst>();
    if (stage_.options().has_sweeps()) {
      for (int i = 1; i < stage_.options().sweeps() && stage_.rounds() + 2 < stage_.round_limit() &&
                      stage_.alive();
           ++i) {
        Run<Sweep::kPlain>();
      }
    } else if (SweepUntilTold().hand_over != 0) {
      ++stage_.notes().handovers;
      return pcg_.Solve();
    }
    links_.Step<&Link::Finish>();
    flows_.Step<&Flow::Finish>();
  }

 private:
  template <Sweep kSweep>
  void Run() {
    ++stage_.notes().inner_iterations;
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
      desk_.Ask<&Pacer::Decide>();
      Run<Sweep::kPlain>();
      const Pace pace = desk_.Hear<&Pacer::Decide>();
      if (pace.stop != 0 || !stage_.alive()) return pace;
      if (pace.restart != 0) Run<Sweep::kFirst>();
    }
  }

  Stage& stage_;
  Team<Flow>& flows_;
  Team<Link>& links_;
  Desk<Pacer> desk_;
  Pcg<OnLinks, Flow, Link> pcg_;
};

}  // namespace
}  // namespace newton

Method NewtonGabp() {
  return {.name = "newton-gabp", .run = newton::RunInteriorPoint<newton::Gabp>};
}

}  // namespace numsim
