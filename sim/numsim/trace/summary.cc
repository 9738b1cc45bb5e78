// Messages and bytes, by type and by agent.

#include <array>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "numsim/network/network.h"
#include "numsim/trace/export.h"
#include "numsim/trace/message_view.h"

namespace numsim {

absl::Status SummariseTrace(TraceReader& reader, OutputFile& out) {
  struct Traffic {
    int64_t messages = 0;
    int64_t bytes = 0;
  };
  std::map<std::string, Traffic> types;
  absl::flat_hash_map<std::string, std::array<Traffic, 2>> agents;  // Sent and received.
  Traffic all;
  ForEachMessage(reader, [&](const MessageView& m) {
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
  for (const auto& [type, sum] : types) {
    absl::StrAppendFormat(&text, "%-32s %12d %14d\n", Printable(type), sum.messages, sum.bytes);
  }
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

}  // namespace numsim
