// What looks at this process's agents between rounds: the samples for series.csv, and the worst
// overload after each event. All processes make the same calls.
#pragma once

#include <vector>

#include "numsim/engine/instruments/load_meter.h"

namespace numsim {

class Instruments {
 public:
  Instruments(WorkerState& worker, const AgentStore& store, const ActiveWiring* wiring)
      : worker_(worker), store_(store), meter_(worker, store, wiring) {}

  void ShowEstimates(Role role, internal::DeferredStep step) {
    meter_.SetStep(role, std::move(step));
  }

  // In lock-step, after each step of the flows. The first of a round is sampled.
  void AfterFlowsStep(const Clocks& clocks);
  // For asynchronous agents: at the end of a round, and after the events of one instant.
  void Observe(double seconds);

  // By lane of this process: the agents' present rates or prices.
  std::vector<double> Estimates(Role role) const { return meter_.Estimates(role); }

  void AddSamples(pb::WorkerReport& report) { report.mutable_samples()->Swap(&samples_); }
  // By the number of changes that had happened: the largest load / capacity on this process.
  const std::vector<double>& overloads() const { return overloads_; }

 private:
  bool sampling() const { return !worker_.setup.sampled().empty(); }
  bool IsIdealRoundDue() const;
  // Of the last measurement.
  void TakeSample(double seconds);

  WorkerState& worker_;
  const AgentStore& store_;
  LoadMeter meter_;
  int64_t last_round_ = worker_.round;
  google::protobuf::RepeatedPtrField<pb::Sample> samples_;
  std::vector<double> overloads_;
};

// Joins the samples at this position in every rank's report, in the order of the agents' numbers.
// False if they do not fit the setup.
bool JoinSamples(const pb::SolveSetup& setup, std::span<const pb::WorkerReport> reports,
                 int position, pb::Sample& joined);

}  // namespace numsim
