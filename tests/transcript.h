// A run's messages as lines of text.
#pragma once

#include <string>

#include "absl/strings/str_format.h"
#include "numsim/engine/partition/profiles.h"
#include "numsim/study/solve/solve_sequence.h"
#include "numsim/trace/message_view.h"
#include "numsim/trace/writer.h"
#include "support.h"

namespace numsim {

using Program = std::function<void(MethodContext&)>;

inline RunRecord RunProgram(const std::string& text, const Program& program) {
  Scenario scenario = *FromText(text, {"algorithm.method=test"});
  const std::vector<Method> methods = {{.name = "test", .run = program, .asynchronous = true}};
  WorkerPool workers;
  return *Run(scenario, workers, {.methods = methods});
}

// One solve, with no study around it.
inline void SolveOnce(const Scenario& scenario, const Method& method, const OutageList& outages,
                      const Timing& timing, TraceWriter& writer) {
  Transport alone;
  const Problem& problem = scenario.problem;
  const Layout layout(problem, CutFlows(problem.slice(), problem), {}, alone);
  pb::SolveSetup common;
  *common.mutable_scenario() = scenario.settings;
  EXPECT_TRUE(SetProfiles(problem, layout, common).ok());
  Supervisor supervisor;
  RunLog log;
  RunLimits limits(scenario.settings, supervisor, log,
                   {.cut_short = [](const Progress& /*now*/) { return false; }});
  SolveSequence sequence(common, alone, limits, log,
                         {.on_records = [&](std::vector<pb::TraceRecord> records) {
                           return writer.Write(std::move(records));
                         }});
  sequence.SetOutages(outages);
  sequence.Solve({.problem = &problem, .layout = &layout, .method = &method, .timing = timing});
}

// Calls visit(MessageView) for each message of a run of the scenario under `program`. `outages` cut
// messages off like the scenario's own, but no agent notices them as events. `timing` may say when
// the solve starts, and when agents join and leave it.
template <typename Visit>
void RunTraced(const std::string& text, const Program& program, const Visit& visit,
               const OutageList& outages = {}, const Timing& timing = {}) {
  Scenario scenario = *FromText(text, {"algorithm.method=test"});
  scenario.settings.mutable_trace();
  const std::vector<Method> methods = {{.name = "test", .run = program, .asynchronous = true}};
  const Path folder = *MakeNumberedFolder(testing::TempDir() + "/numsim-transcript-");
  if (outages.empty() && !timing.start_seconds) {
    WorkerPool workers;
    EXPECT_TRUE(
        Run(scenario, workers, {.methods = methods, .trace_files = TraceFiles::In(folder)}).ok());
  } else {
    TraceWriter writer(TraceFiles::In(folder), scenario.settings.trace());
    SolveOnce(scenario, methods[0], outages, timing, writer);
    EXPECT_TRUE(writer.Close(true).ok());
  }
  TraceReader reader = *TraceReader::Open(TraceFiles::In(folder), {});
  ForEachMessage(reader, visit);
  std::filesystem::remove_all(folder);
}

// Times are in milliseconds.
inline std::string LineOf(const MessageView& m) {
  std::string line = absl::StrFormat("%g %s > %s %s", 1e3 * m.message.sent, Cat(m.from()),
                                     Cat(m.to()), Cat(m.type()));
  for (const double value : m.wave.Payload(m.message)) line += absl::StrFormat(" %.4g", value);
  return line +
         (m.lost() ? ": lost\n" : absl::StrFormat(": %s %g\n", m.fate(), 1e3 * m.message.received));
}

// It starts with a line break, to match a raw string that does.
inline std::string Transcript(const std::string& text, const Program& program,
                              const Timing& timing = {}) {
  std::string lines = "\n";
  RunTraced(
      text, program, [&](const MessageView& m) { lines += LineOf(m); }, {}, timing);
  return lines;
}

}  // namespace numsim
