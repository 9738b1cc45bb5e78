#include "numsim/trace/export.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "numsim/formats/csv.h"
#include "numsim/formats/json_writer.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// One message, with all that is needed to show it.
struct Shown {
  const Names& names;
  const TracedWave& wave;
  const TracedMessage& message;

  std::string_view from() const { return names[message.from]; }
  std::string_view to() const { return names[message.to]; }
  std::string_view type() const { return wave.Type(message); }
  bool lost() const { return message.fate == pb::Transits::LOST; }
  const char* fate() const {
    return lost() ? "lost" : message.fate == pb::Transits::DUPLICATE ? "duplicate" : "delivered";
  }

  // A JSON object. A field is a number, or a list if the message has several rows.
  std::string Payload() const {
    const std::span<const double> values = wave.Payload(message);
    const size_t columns = values.empty() ? 0 : wave.columns.size();
    std::string out = "{";
    for (size_t column = 0; column < columns; ++column) {
      if (column > 0) out += ", ";
      AppendJsonString(wave.columns[column], out);
      out += values.size() > columns ? ": [" : ": ";
      for (size_t i = column; i < values.size(); i += columns) {
        if (i > column) out += ", ";
        AppendJsonNumber(values[i], out);
      }
      if (values.size() > columns) out += ']';
    }
    return out + "}";
  }
};

template <typename Visit>
void ForEachMessage(TraceReader& reader, const Visit& visit) {
  for (TracedWave wave; reader.Next(wave);) {
    for (const TracedMessage& message : wave.messages) visit(Shown{reader.names(), wave, message});
  }
}

constexpr const char* kTableHeader =
    "round  from                      to                        type                sent    "
    "received  fate       payload\n";

std::string TableRow(const Shown& m, bool exact) {
  std::string row =
      absl::StrFormat("%5d  %-24s  %-24s  %-12s  %10.6f  %10s  %-9s ", m.wave.about.round(),
                      Printable(m.from()), Printable(m.to()), Printable(m.type()), m.message.sent,
                      m.lost() ? "-" : absl::StrFormat("%.6f", m.message.received), m.fate());
  const std::span<const double> values = m.wave.Payload(m.message);
  const size_t columns = values.empty() ? 0 : m.wave.columns.size();
  for (size_t column = 0; column < columns; ++column) {
    row += Cat(" ", Printable(m.wave.columns[column]));
    for (size_t i = column; i < values.size(); i += columns) {
      row += Cat(i > column ? "," : "=",
                 exact ? Number(values[i]) : absl::StrFormat("%.6g", values[i]));
    }
  }
  return row + "\n";
}

void AppendJsonLine(const Shown& m, std::string& out) {
  out += Cat("{\"round\": ", m.wave.about.round(), ", \"from\": ");
  AppendJsonString(m.from(), out);
  AppendJsonString(m.to(), out += ", \"to\": ");
  AppendJsonString(m.type(), out += ", \"type\": ");
  AppendJsonNumber(m.message.sent, out += Cat(", \"payload\": ", m.Payload(), ", \"sent\": "));
  AppendJsonNumber(m.message.received, out += ", \"received\": ");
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

  void Add(const Shown& m) {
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
  void End(const Shown& m, std::string_view agent, double time, int64_t arrow, const char* phase) {
    const auto [track, fresh] = tracks_.try_emplace(std::string(agent), tracks_.size() + 1);
    if (fresh) {
      AppendJsonString(agent,
                       out_ += Cat(",\n"
                                   R"({"ph": "M", "pid": 1, "tid": )",
                                   track->second, R"(, "name": "thread_name", "args": {"name": )"));
      out_ += "}}";
    }
    std::string common =
        Cat(",\n"
            R"({"pid": 1, "tid": )",
            track->second, R"(, "cat": "message", "name": )");
    AppendJsonString(m.type(), common);
    out_ += Cat(common, R"(, "ph": "X", "ts": )", Number(time),
                R"(, "dur": 0.25, "args": {"round": )", m.wave.about.round(), R"(, "fate": ")",
                m.fate(), R"(", "payload": )", m.Payload(), "}}");
    if (arrow > 0)
      out_ +=
          Cat(common, ", ", phase, R"(, "ts": )", Number(time + 0.125), R"(, "id": )", arrow, "}");
  }

  std::string& out_;
  absl::flat_hash_map<std::string, size_t> tracks_;
  int64_t arrows_ = 0;
};

// Steps through a trace one message at a time.
class Cursor {
 public:
  explicit Cursor(TraceReader& reader) : reader_(reader) {}
  bool Next() {
    return ++position_ < wave_.messages.size() || (position_ = 0, reader_.Next(wave_));
  }
  Shown shown() const { return {reader_.names(), wave_, wave_.messages[position_]}; }

 private:
  TraceReader& reader_;
  TracedWave wave_;
  size_t position_ = 0;
};

// What differs, or null.
const char* Difference(const Shown& a, const Shown& b) {
  if (a.wave.about.round() != b.wave.about.round() || a.from() != b.from() || a.to() != b.to() ||
      a.type() != b.type()) {
    return "another message is sent";
  }
  const std::span<const double> x = a.wave.Payload(a.message);
  const std::span<const double> y = b.wave.Payload(b.message);
  if (x.size() != y.size() || (!x.empty() && std::memcmp(x.data(), y.data(), x.size_bytes()) != 0))
    return "the payload differs";
  if (a.message.fate != b.message.fate) return "the fate differs";
  return a.message.sent != b.message.sent || a.message.received != b.message.received
             ? "the times differ"
             : nullptr;
}

}  // namespace

absl::Status ExportTrace(TraceReader& reader, TraceFormat format, OutputFile& out) {
  std::string& text = out.text();
  std::optional<Perfetto> perfetto;
  if (format == TraceFormat::kTable) text += kTableHeader;
  if (format == TraceFormat::kCsv) text += "round,from,to,type,payload,sent,received,fate\n";
  if (format == TraceFormat::kPerfetto) perfetto.emplace(text);
  ForEachMessage(reader, [&](const Shown& m) {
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

absl::Status SummariseTrace(TraceReader& reader, OutputFile& out) {
  struct Traffic {
    int64_t messages = 0;
    int64_t bytes = 0;
  };
  std::map<std::string, Traffic> types;
  absl::flat_hash_map<std::string, std::array<Traffic, 2>> agents;  // Sent and received.
  Traffic all;
  ForEachMessage(reader, [&](const Shown& m) {
    const auto add = [&](Traffic& sum) {
      ++sum.messages;
      sum.bytes += static_cast<int64_t>(MessageBytes(static_cast<double>(m.message.values)));
    };
    add(all);
    add(types[std::string(m.type())]);
    add(agents[Absl(m.from())][0]);
    if (!m.lost()) add(agents[Absl(m.to())][1]);
  });
  std::string& text = out.text();
  absl::StrAppendFormat(&text, "%-32s %12s %14s\n", "type", "messages", "bytes");
  for (const auto& [type, sum] : types)
    absl::StrAppendFormat(&text, "%-32s %12d %14d\n", Printable(type), sum.messages, sum.bytes);
  absl::StrAppendFormat(&text, "%-32s %12d %14d\n\n%-32s %12s %14s %12s %14s\n", "total",
                        all.messages, all.bytes, "agent", "sent", "bytes", "received", "bytes");
  for (const auto& [name, sums] :
       std::map<std::string, std::array<Traffic, 2>>(agents.begin(), agents.end())) {
    absl::StrAppendFormat(&text, "%-32s %12d %14d %12d %14d\n", Printable(name), sums[0].messages,
                          sums[0].bytes, sums[1].messages, sums[1].bytes);
    out.Drain();
  }
  return out.Close();
}

std::string DiffTraces(TraceReader& a, TraceReader& b) {
  Cursor x(a);
  Cursor y(b);
  for (int64_t same = 0;; ++same) {
    const bool more_x = x.Next();
    const bool more_y = y.Next();
    if (!more_x && !more_y)
      return Cat("The runs are the same in all ", Count(same, "message"), ".\n");
    const char* why = more_x && more_y ? Difference(x.shown(), y.shown()) : "one run has no more";
    if (why == nullptr) continue;
    return Cat("The runs part after ", Count(same, "message"), ", where ", why, ":\n   ",
               kTableHeader, "A: ", more_x ? TableRow(x.shown(), true) : "(none)\n",
               "B: ", more_y ? TableRow(y.shown(), true) : "(none)\n");
  }
}

}  // namespace numsim
