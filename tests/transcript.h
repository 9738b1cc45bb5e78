// A run's messages as lines of text.
#pragma once

#include <string>

#include "absl/strings/str_format.h"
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

// Calls visit(MessageView) for each message of a run of the scenario under `program`. `outages` cut
// messages off like the scenario's own, but no agent notices them as events. `plan` may say when
// the solve starts, and when agents join and leave it.
template <typename Visit>
void RunTraced(const std::string& text, const Program& program, const Visit& visit,
               const OutageList& outages = {}, const SolvePlan& plan = {}) {
  Scenario scenario = *FromText(text, {"algorithm.method=test"});
  pb::Scenario& settings = scenario.settings;
  settings.mutable_trace();
  const std::vector<Method> methods = {{.name = "test", .run = program, .asynchronous = true}};
  const Path folder = *MakeNumberedFolder(testing::TempDir() + "/numsim-transcript-");
  WorkerPool workers;
  if (outages.empty() && !plan.start_seconds) {
    EXPECT_TRUE(
        Run(scenario, workers, {.methods = methods, .trace_files = TraceFiles::In(folder)}).ok());
  } else {
    TraceWriter writer(TraceFiles::In(folder), settings.trace());
    Supervisor supervisor;
    SolveSequence sequence(
        settings, methods[0], workers, supervisor,
        {.on_records =
             [&](std::vector<pb::TraceRecord> records) { return writer.Write(std::move(records)); },
         .cut_short = [](const Progress& /*now*/) { return false; }});
    sequence.SetOutages(outages);
    sequence.Solve(scenario.problem, sequence.LayOut(scenario.problem), plan);
    EXPECT_TRUE(writer.Close(true).ok());
  }
  TraceReader reader = *TraceReader::Open(TraceFiles::In(folder), {});
  ForEachMessage(reader, visit);
  std::filesystem::remove_all(folder);
}

// Times are in milliseconds. It starts with a line break, to match a raw string that does.
inline std::string Transcript(const std::string& text, const Program& program,
                              const SolvePlan& plan = {}) {
  std::string lines = "\n";
  const auto add = [&](const MessageView& m) {
    lines += absl::StrFormat("%g %s > %s %s", 1e3 * m.message.sent, Cat(m.from()), Cat(m.to()),
                             Cat(m.type()));
    for (const double value : m.wave.Payload(m.message)) lines += absl::StrFormat(" %.4g", value);
    lines +=
        m.lost() ? ": lost\n" : absl::StrFormat(": %s %g\n", m.fate(), 1e3 * m.message.received);
  };
  RunTraced(text, program, add, {}, plan);
  return lines;
}

}  // namespace numsim
