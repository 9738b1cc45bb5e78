#include "numsim/trace/export.h"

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

}  // namespace

TraceExporter::TraceExporter(const TraceReader& reader, TraceFormat format, int workers,
                             OutputFile& out)
    : format_(format), out_(out) {
  if (format == TraceFormat::kTable) out.text() += kTableHeader;
  if (format == TraceFormat::kCsv) out.text() += "round,from,to,type,payload,sent,received,fate\n";
  if (format == TraceFormat::kPerfetto) perfetto_.emplace(reader, workers, out.text());
}

void TraceExporter::Add(const MessageView& m) {
  if (format_ == TraceFormat::kTable) out_.text() += TableRow(m, false);
  if (format_ == TraceFormat::kJsonl) AppendJsonLine(m, out_.text());
  if (format_ == TraceFormat::kCsv) {
    WriteCsvRow(out_, m.wave.about.round(), m.from(), m.to(), m.type(), m.Payload(), m.message.sent,
                m.lost() ? "" : Number(m.message.received), m.fate());
  }
  if (perfetto_) perfetto_->Add(m);
  out_.Drain();
}

absl::Status TraceExporter::Close() {
  if (perfetto_) perfetto_->Finish();
  return out_.Close();
}

std::string TraceExporter::Warning() const { return perfetto_ ? perfetto_->Warning() : ""; }

}  // namespace numsim
