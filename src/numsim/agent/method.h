// A method, as it is registered. This header is all that a method of your own needs to include.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "numsim/agent/agent_set.h"
#include "numsim/agent/certificate/certifier.h"
#include "numsim/agent/certificate/snapshot_certifier.h"
#include "numsim/agent/coordinator_handle.h"
#include "numsim/agent/route.h"

namespace numsim {

struct Method {
  std::string name;
  // The program that every process of a run executes.
  std::function<void(MethodContext& context)> run;
  // What the method cannot take of a problem, such as "delay_weight", or nothing.
  std::function<std::string(const Traits& traits, const pb::Algorithm& options)> refuses;
  // The entries of `algorithm.parameters` that it reads, with their defaults.
  std::map<std::string, double> parameters;
  // It honours `algorithm.asynchronous`.
  bool asynchronous = false;
  // It cannot take the kinks that rate limits put into a class's utility.
  bool needs_smooth_classes = false;
  // It runs only asynchronously, as a method whose agents React does, and so sets that key itself.
  bool always_asynchronous = false;
  // Its asynchronous agents can be built afresh at any time, and so meet events as they go on. If
  // not, all start again after an event, as those of a synchronous method do.
  bool asynchronous_events = true;
  // It takes flows for which FlowTerms::max_min holds. In lock-step it proves their bottlenecks
  // itself, and for asynchronous agents the SnapshotCertifier does.
  bool max_min = false;
  // Its agents can run only on the thread that starts the run, as those in Python do.
  bool one_thread = false;
  // Its coordinator gathers a value for each agent, and so holds the whole problem.
  bool central = false;
  // Its asynchronous agents React, so each message costs a step and waits its turn. A method that
  // is always asynchronous is taken to do so.
  bool reacts = false;
};

}  // namespace numsim
