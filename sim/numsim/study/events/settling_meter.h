// `seconds_to_settle`: the time from an event until every rate is, and stays, within 1% of the new
// optimum.
//
// This is an instrument. It sees every flow's rate in every round, and finds each optimum by a
// solve of its own, which sends none of the run's messages and tells the agents nothing. All
// processes make the same calls.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "numsim/study/events/timeline.h"
#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

class SettlingMeter {
 public:
  // `problem` is as it is before any event. The others must outlive the meter.
  SettlingMeter(Problem problem, const Layout& layout, const Timeline& timeline,
                const SolveSequence& sequence);

  // The flows send these rates from that time on. Call both in order of time. `layout` is that of
  // the sample's solve.
  void Add(const Layout& layout, const Sample& sample);
  // `answered` is false for what is left of their earlier rates right after an event.
  void Note(double seconds, const Solution& solution, bool answered);

  // For the event at that position of the timeline, or NaN if the rates did not settle before the
  // next. Call Finish first, with the time at which the run ended.
  void Finish(double seconds);
  double SecondsToSettle(size_t event) const { return seconds_[event]; }

 private:
  // One flow agent in one period.
  struct Target {
    double rate = 0;
    double margin = 0;
  };
  // A flow agent whose utility is not strictly concave, and so may have several optimal rates.
  struct LinearAgent {
    uint32_t agent;
    FlowTerms terms;
  };

  std::vector<double> RatesOfAgents(const Solution& solution) const;
  void AdvanceTo(double seconds);
  void BeginStretch();
  // The solve is dear, so it waits until the agents answer within the stretch, or that is the last.
  void FindOptimum();
  void EndStretch();
  void SetTargets();
  void Compare(double seconds);
  // The sum of the linear agents' utilities, or of their stakes.
  double LinearTotal(std::span<const double> rates, double (Utility::*of)(double) const) const;

  const Layout& layout_;
  const Timeline& timeline_;
  const SolveSequence& sequence_;
  Problem problem_;
  ChangingProblem changing_{problem_, timeline_.events};
  std::vector<double> seconds_;  // By event.
  double now_ = 0;
  std::vector<double> rates_;  // By flow agent, then by period.

  // A stretch runs from the events of one instant to the next, with the reroutings in between.
  size_t first_event_ = 0;
  size_t next_event_ = 0;
  bool optimum_is_stale_ = true;
  std::optional<Solution> optimum_;
  bool wants_optimum_ = false;
  bool has_targets_ = false;     // The stretch has an optimum.
  std::vector<Target> targets_;  // As `rates_`.
  std::vector<LinearAgent> linear_;
  Target linear_total_;
  // Since when all rates have been within their margins. And the same if the linear agents count
  // only by their total utility, as they must if they have found another optimum.
  double each_since_ = kNan;
  double total_since_ = kNan;
};

}  // namespace numsim
