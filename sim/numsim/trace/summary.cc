// Counts and times, by type and for the busiest and the slowest agents.

#include <algorithm>
#include <functional>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "numsim/network/network.h"
#include "numsim/trace/export.h"

namespace numsim {
namespace {

constexpr size_t kMostTypesShown = 20;
constexpr size_t kMostAgentsShown = 5;

struct Traffic {
  void Add(const MessageView& m) {
    ++messages;
    bytes += MessageBytes(static_cast<double>(m.message.values));
    if (m.lost()) {
      ++lost;
      return;
    }
    seconds += m.message.received - m.message.sent;
    longest_seconds = std::max(longest_seconds, m.message.received - m.message.sent);
  }
  double mean_seconds() const { return messages > lost ? seconds / (messages - lost) : 0; }
  double loss() const { return messages > 0 ? lost / messages : 0; }

  double messages = 0;
  double bytes = 0;
  double lost = 0;
  double seconds = 0;
  double longest_seconds = 0;
};

using TrafficByName = absl::flat_hash_map<std::string, Traffic>;

class SummaryTables {
 public:
  SummaryTables(bool timed, std::string& text) : timed_(timed), text_(text) {}

  template <typename Figure>
  void Add(const char* title, const TrafficByName& all, size_t most, Figure figure) {
    std::vector<std::pair<double, std::string_view>> order;
    for (const auto& [name, traffic] : all) order.emplace_back(-std::invoke(figure, traffic), name);
    std::ranges::sort(order);
    absl::StrAppendFormat(&text_, "%s%-32s %12s %14s%s\n", text_.empty() ? "" : "\n", title,
                          "messages", "bytes", timed_ ? "    lost     mean ms  longest ms" : "");
    for (size_t i = 0; i < std::min(most, order.size()); ++i) {
      AddRow(order[i].second, all.at(Absl(order[i].second)));
    }
  }

  void AddRow(std::string_view name, const Traffic& traffic) {
    absl::StrAppendFormat(&text_, "%-32s %12.0f %14.0f", Printable(name), traffic.messages,
                          traffic.bytes);
    if (timed_) {
      absl::StrAppendFormat(&text_, " %6.1f%% %11.4g %11.4g", 100 * traffic.loss(),
                            1000 * traffic.mean_seconds(), 1000 * traffic.longest_seconds);
    }
    text_ += '\n';
  }

 private:
  bool timed_;
  std::string& text_;
};

}  // namespace

absl::Status SummariseTrace(TraceReader& reader, OutputFile& out) {
  TrafficByName types;
  TrafficByName agents;  // Both what they sent and what was sent to them.
  Traffic all;
  ForEachMessage(reader, [&](const MessageView& m) {
    for (Traffic* sum : {&all, &types[Absl(m.type())], &agents[Absl(m.from())]}) sum->Add(m);
    agents[Absl(m.to())].Add(m);
  });
  SummaryTables tables(all.seconds > 0 || all.lost > 0, out.text());
  tables.Add("type", types, kMostTypesShown, &Traffic::messages);
  tables.AddRow("total", all);
  tables.Add("busiest agents", agents, kMostAgentsShown, &Traffic::messages);
  if (all.seconds > 0) {
    tables.Add("slowest channels, by agent", agents, kMostAgentsShown, &Traffic::mean_seconds);
  }
  if (all.lost > 0) tables.Add("most loss, by agent", agents, kMostAgentsShown, &Traffic::loss);
  out.text() += Cat("\nOf ", Count(std::ssize(agents), "agent"),
                    ", each with what it sent and what was sent to it. --agent chooses others.\n");
  return out.Close();
}

}  // namespace numsim
