// A trace's messages one by one, as text.
#pragma once

#include <string>
#include <string_view>

#include "numsim/trace/expander.h"

namespace numsim {

// One message, with all that is needed to show it.
struct MessageView {
  const AgentList& names;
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
  std::string Payload() const;
};

template <typename Visit>
void ForEachMessage(TraceReader& reader, const Visit& visit) {
  for (Expander expander(reader); expander.Next();) {
    for (const TracedMessage& message : expander.piece().messages) {
      visit(MessageView{reader.agents(), expander.piece(), message});
    }
  }
}

inline constexpr const char* kTableHeader =
    "round  from                      to                        type                sent    "
    "received  fate       payload\n";

// With `exact`, numbers have all their digits.
std::string TableRow(const MessageView& m, bool exact);

}  // namespace numsim
