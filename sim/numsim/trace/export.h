// A trace's messages, for people and for other programs.
#pragma once

#include <string>

#include "numsim/formats/io/output_file.h"
#include "numsim/trace/reader.h"

namespace numsim {

enum class TraceFormat { kTable, kJsonl, kCsv, kPerfetto };

absl::Status ExportTrace(TraceReader& reader, TraceFormat format, OutputFile& out);

// Messages and bytes, by type and by agent.
absl::Status SummariseTrace(TraceReader& reader, OutputFile& out);

// Says at which message two traces part, or that they do not.
std::string DiffTraces(TraceReader& a, TraceReader& b);

}  // namespace numsim
