// What looks at this process's agents between rounds: it takes samples for the study, and finds the
// worst overload after each event. All processes make the same calls.
#pragma once

#include <vector>

#include "numsim/engine/instruments/load_meter.h"
#include "numsim/engine/instruments/sample.h"

namespace numsim {

class Instruments {
 public:
  // Without a `sink`, it takes no samples.
  Instruments(WorkerState& worker, const AgentStore& store, const ActiveWiring* wiring,
              SampleSink sink)
      : worker_(worker), store_(store), meter_(worker, store, wiring), sink_(std::move(sink)) {}

  void ShowEstimates(Role role, internal::DeferredStep step) {
    meter_.SetStep(role, std::move(step));
  }

  // In lock-step, after each step of the flows. The first of a round is sampled.
  void AfterFlowsStep(const Clocks& clocks);
  // For asynchronous agents: at the end of a round, and after the events of one instant.
  void Observe(double seconds);

  // By lane of this process: the agents' present rates or prices.
  std::vector<double> Estimates(Role role) const { return meter_.Estimates(role); }

  // By the number of changes that had happened: the largest load / capacity on this process. It is
  // 0 where no observation was made before the next change.
  const std::vector<double>& overloads() const { return overloads_; }

 private:
  bool sampling() const { return sink_ != nullptr; }
  bool IsIdealRoundDue() const;
  // Of the last measurement.
  void TakeSample(double seconds);

  WorkerState& worker_;
  const AgentStore& store_;
  LoadMeter meter_;
  SampleSink sink_;
  int64_t last_round_ = worker_.round;
  std::vector<double> overloads_;
};

}  // namespace numsim
