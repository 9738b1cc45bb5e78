// A trace's messages, for people and for other programs.
#pragma once

#include <optional>
#include <string>

#include "numsim/formats/io/output_file.h"
#include "numsim/trace/perfetto.h"
#include "numsim/trace/reader.h"

namespace numsim {

enum class TraceFormat { kTable, kJsonl, kCsv, kPerfetto };

// Writes the messages that it is given.
class TraceExporter {
 public:
  // `workers` is their number in the run.
  TraceExporter(const TraceReader& reader, TraceFormat format, int workers, OutputFile& out);

  // Of the reader's present wave.
  void Add(const MessageView& m);
  absl::Status Close();
  // What the user should know of the output, or nothing.
  std::string Warning() const;

 private:
  TraceFormat format_;
  OutputFile& out_;
  std::optional<PerfettoWriter> perfetto_;
};

// Counts and times, by type and for the busiest and the slowest agents.
std::string SummariseTrace(TraceReader& reader);

// Says at which message two traces part, or that they do not.
std::string DiffTraces(TraceReader& a, TraceReader& b);

}  // namespace numsim
