// A run's messages as lines of text.
#pragma once

#include <string>

#include "absl/strings/str_format.h"
#include "numsim/trace/message_view.h"
#include "support.h"

namespace numsim {

// Calls visit(MessageView) for each message of a run of the scenario under `program`.
template <typename Visit>
pb::Result RunTraced(const std::string& text, void (*program)(MethodContext&), const Visit& visit) {
  Scenario scenario = *FromText(text, {"algorithm.method=test"});
  scenario.settings.mutable_trace();
  const std::vector<Method> methods = {{.name = "test", .run = program, .asynchronous = true}};
  const Path folder = *MakeNumberedFolder(testing::TempDir() + "/numsim-transcript-");
  WorkerPool workers;
  const RunRecord run =
      *Run(scenario, workers, {.methods = methods, .trace_files = TraceFiles::In(folder)});
  TraceReader reader = *TraceReader::Open(TraceFiles::In(folder), {});
  ForEachMessage(reader, visit);
  std::filesystem::remove_all(folder);
  return run.result;
}

// Times are in milliseconds. It starts with a line break, to match a raw string that does.
inline std::string Transcript(const std::string& text, void (*program)(MethodContext&)) {
  std::string lines = "\n";
  RunTraced(text, program, [&](const MessageView& m) {
    lines += absl::StrFormat("%g %s > %s %s", 1e3 * m.message.sent, Cat(m.from()), Cat(m.to()),
                             Cat(m.type()));
    for (const double value : m.wave.Payload(m.message)) lines += absl::StrFormat(" %.4g", value);
    lines +=
        m.lost() ? ": lost\n" : absl::StrFormat(": %s %g\n", m.fate(), 1e3 * m.message.received);
  });
  return lines;
}

}  // namespace numsim
