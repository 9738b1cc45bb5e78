// The first message at which two traces part.

#include <cstring>

#include "numsim/trace/export.h"
#include "numsim/trace/message_view.h"

namespace numsim {
namespace {

// Steps through a trace one message at a time.
class Cursor {
 public:
  explicit Cursor(TraceReader& reader) : reader_(reader), expander_(reader) {}
  bool Next() {
    if (++position_ < expander_.piece().messages.size()) return true;
    position_ = 0;
    return expander_.Next();
  }
  MessageView shown() const {
    return {reader_.agents(), expander_.piece(), expander_.piece().messages[position_]};
  }

 private:
  TraceReader& reader_;
  Expander expander_;
  size_t position_ = 0;
};

// What differs, or null.
const char* Difference(const MessageView& a, const MessageView& b) {
  if (a.wave.about.round() != b.wave.about.round() || a.from() != b.from() || a.to() != b.to() ||
      a.type() != b.type()) {
    return "another message is sent";
  }
  const std::span<const double> x = a.wave.Payload(a.message);
  const std::span<const double> y = b.wave.Payload(b.message);
  if (x.size() != y.size() ||
      (!x.empty() && std::memcmp(x.data(), y.data(), x.size_bytes()) != 0)) {
    return "the payload differs";
  }
  if (a.message.fate != b.message.fate) return "the fate differs";
  return a.message.sent != b.message.sent || a.message.received != b.message.received
             ? "the times differ"
             : nullptr;
}

}  // namespace

std::string DiffTraces(TraceReader& a, TraceReader& b) {
  Cursor x(a);
  Cursor y(b);
  for (int64_t same = 0;; ++same) {
    const bool more_x = x.Next();
    const bool more_y = y.Next();
    if (!more_x && !more_y) {
      return Cat("The runs are the same in all ", Count(same, "message"), ".\n");
    }
    const char* why = more_x && more_y ? Difference(x.shown(), y.shown()) : "one run has no more";
    if (why == nullptr) continue;
    return Cat("The runs part after ", Count(same, "message"), ", where ", why, ":\n   ",
               kTableHeader, "A: ", more_x ? TableRow(x.shown(), true) : "(none)\n",
               "B: ", more_y ? TableRow(y.shown(), true) : "(none)\n");
  }
}

}  // namespace numsim
