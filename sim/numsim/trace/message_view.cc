#include "numsim/trace/message_view.h"

#include "absl/strings/str_format.h"
#include "numsim/formats/syntax/json_writer.h"

namespace numsim {

std::string MessageView::Payload() const {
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

std::string TableRow(const MessageView& m, bool exact) {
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

}  // namespace numsim
