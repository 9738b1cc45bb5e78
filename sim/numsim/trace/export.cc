#include "numsim/trace/export.h"

#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/table/csv.h"
#include "numsim/trace/message_view.h"

namespace numsim {
namespace {

void AppendJsonLine(const MessageView& m, std::string& out) {
  out += Cat(R"({"round": )", m.wave.about.round(), R"(, "from": )", JsonString(m.from()),
             R"(, "to": )", JsonString(m.to()), R"(, "type": )", JsonString(m.type()),
             R"(, "payload": )", m.Payload(), R"(, "sent": )");
  AppendJsonNumber(m.message.sent, out);
  out += R"(, "received": )";
  AppendJsonNumber(m.message.received, out);
  out += Cat(R"(, "fate": ")", m.fate(), "\"}\n");
}

// Chrome's trace events: a track per agent, a slice at each end of a message, and an arrow between.
class Perfetto {
 public:
  explicit Perfetto(std::string& out) : out_(out) {
    out_ += R"({"displayTimeUnit": "ms", "traceEvents": [)"
            "\n"
            R"({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": "numsim"}})";
  }

  void Add(const MessageView& m) {
    // An ideal network takes no time, so each wave is shown as a millisecond. Whole microseconds
    // keep slices from overlapping in part.
    const bool timed = m.wave.about.timed();
    const double sent =
        timed ? std::round(m.message.sent * 1e6) : 1000 * static_cast<double>(m.wave.about.wave());
    const double received = timed ? std::round(m.message.received * 1e6) + 0.5 : sent + 800;
    const int64_t arrow = m.lost() ? 0 : ++arrows_;
    End(m, m.from(), sent, arrow, R"("ph": "s")");
    if (!m.lost()) End(m, m.to(), received, arrow, R"("ph": "f", "bp": "e")");
  }

 private:
  void End(const MessageView& m, std::string_view agent, double time, int64_t arrow,
           const char* phase) {
    const auto [track, fresh] = tracks_.try_emplace(std::string(agent), tracks_.size() + 1);
    if (fresh) {
      out_ += Cat(",\n", R"({"ph": "M", "pid": 1, "tid": )", track->second,
                  R"(, "name": "thread_name", "args": {"name": )", JsonString(agent), "}}");
    }
    const std::string common = Cat(",\n", R"({"pid": 1, "tid": )", track->second,
                                   R"(, "cat": "message", "name": )", JsonString(m.type()));
    out_ += Cat(common, R"(, "ph": "X", "ts": )", Number(time),
                R"(, "dur": 0.25, "args": {"round": )", m.wave.about.round(), R"(, "fate": ")",
                m.fate(), R"(", "payload": )", m.Payload(), "}}");
    if (arrow > 0) {
      out_ +=
          Cat(common, ", ", phase, R"(, "ts": )", Number(time + 0.125), R"(, "id": )", arrow, "}");
    }
  }

  std::string& out_;
  absl::flat_hash_map<std::string, size_t> tracks_;
  int64_t arrows_ = 0;
};

}  // namespace

absl::Status ExportTrace(TraceReader& reader, TraceFormat format, OutputFile& out) {
  std::string& text = out.text();
  std::optional<Perfetto> perfetto;
  if (format == TraceFormat::kTable) text += kTableHeader;
  if (format == TraceFormat::kCsv) text += "round,from,to,type,payload,sent,received,fate\n";
  if (format == TraceFormat::kPerfetto) perfetto.emplace(text);
  ForEachMessage(reader, [&](const MessageView& m) {
    if (format == TraceFormat::kTable) text += TableRow(m, false);
    if (format == TraceFormat::kJsonl) AppendJsonLine(m, text);
    if (format == TraceFormat::kCsv) {
      WriteCsvRow(out, m.wave.about.round(), m.from(), m.to(), m.type(), m.Payload(),
                  m.message.sent, m.lost() ? "" : Number(m.message.received), m.fate());
    }
    if (perfetto) perfetto->Add(m);
    out.Drain();
  });
  if (perfetto) text += "\n]}\n";
  return out.Close();
}

}  // namespace numsim
