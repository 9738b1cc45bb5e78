// The calendar and the time grid by themselves, as transcripts of what comes out.

#include "numsim/engine/events/calendar.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "numsim/engine/events/time_grid.h"
#include "support.h"

namespace numsim {
namespace {

void AddMessage(Calendar& calendar, int64_t cell, double time, const std::vector<double>& row) {
  calendar.Add(
      cell, {.time = time, .kind = Event::kMessage, .columns = static_cast<uint16_t>(row.size())},
      row.data());
}

// The events that the calendar gives up, in order, each with its row.
std::string Taken(Calendar& calendar, double end) {
  EventList due;
  calendar.TakeNext(end, due);
  std::sort(due.events.begin(), due.events.end());
  std::string text;
  for (const Event& event : due.events) {
    text += absl::StrFormat(" %g", event.time);
    for (size_t i = 0; i < event.columns; ++i) text += absl::StrFormat("/%g", due.RowOf(event)[i]);
  }
  return text;
}

std::string TakenLine(Calendar& calendar, double end) {
  const std::string next =
      absl::StrFormat("cell %d has %d from %g; before %g:", calendar.Next().cell,
                      calendar.NextSize(), calendar.Next().time, end);
  return next + Taken(calendar, end) + "\n";
}

TEST(Calendar, CellsComeOutInOrderWithTheirRows) {
  Calendar calendar;
  AddMessage(calendar, 7, 7.5, {1});
  AddMessage(calendar, 0, 0.75, {2, 3});
  AddMessage(calendar, 2, 2.5, {});
  AddMessage(calendar, 0, 0.25, {4});
  // An event may be filed under a later cell than that of its time.
  AddMessage(calendar, 2, 0.125, {5});
  std::string lines = "\n";
  while (calendar.NextSize() > 0) lines += TakenLine(calendar, 10);
  EXPECT_EQ(lines, R"(
cell 0 has 2 from 0.25; before 10: 0.25/4 0.75/2/3
cell 2 has 2 from 0.125; before 10: 0.125/5 2.5
cell 7 has 1 from 7.5; before 10: 7.5/1
)");
  EXPECT_EQ(calendar.Next().time, kInfinity);
}

TEST(Calendar, ACellIsTakenInPartsWhileMoreIsAdded) {
  Calendar calendar;
  for (const double time : {0.5, 0.1, 0.9, 0.3}) AddMessage(calendar, 0, time, {10 * time});
  std::string lines = "\n" + TakenLine(calendar, 0.3);
  AddMessage(calendar, 0, 0.95, {20});
  AddMessage(calendar, 0, 0.2, {30, 40});
  for (const double end : {0.2, 0.6, 0.95, 1.0}) lines += TakenLine(calendar, end);
  AddMessage(calendar, 1, 1.5, {50});
  lines += TakenLine(calendar, 2);
  EXPECT_EQ(lines, R"(
cell 0 has 4 from 0.1; before 0.3: 0.1/1
cell 0 has 5 from 0.2; before 0.2:
cell 0 has 5 from 0.2; before 0.6: 0.2/30/40 0.3/3 0.5/5
cell 0 has 2 from 0.9; before 0.95: 0.9/9
cell 0 has 1 from 0.95; before 1: 0.95/20
cell 1 has 1 from 1.5; before 2: 1.5/50
)");
}

TEST(Calendar, AnAgentsEventsGoByTimeKindSenderSequenceAndPort) {
  std::vector<Event> events = {
      {.time = 1, .kind = Event::kWake},
      {.time = 1, .kind = Event::kMessage, .from = 2, .sequence = 1},
      {.time = 1, .kind = Event::kTick},
      {.time = 1, .kind = Event::kMessage, .port = 1, .from = 1, .sequence = 8},
      {.time = 1, .kind = Event::kCapacity},
      {.time = 1, .kind = Event::kSnapshot},
      {.time = 1, .kind = Event::kMessage, .port = 0, .from = 1, .sequence = 8},
      {.time = 1, .kind = Event::kTimer},
      {.time = 1, .kind = Event::kMessage, .port = 2, .from = 1, .sequence = 7},
      {.time = 1, .kind = Event::kStart},
      {.time = 0.5, .kind = Event::kWake}};
  std::sort(events.begin(), events.end());
  const std::vector<std::string> kinds = {"start", "capacity", "message", "timer",
                                          "tick",  "snapshot", "wake"};
  std::string lines = "\n";
  for (const Event& event : events) {
    lines += absl::StrFormat("%g %s", event.time, kinds[event.kind]);
    if (event.kind == Event::kMessage) {
      lines += absl::StrFormat(" %d from %d at port %d", event.sequence, event.from, event.port);
    }
    lines += "\n";
  }
  EXPECT_EQ(lines, R"(
0.5 wake
1 start
1 capacity
1 message 7 from 1 at port 2
1 message 8 from 1 at port 0
1 message 8 from 1 at port 1
1 message 1 from 2 at port 0
1 timer
1 tick
1 snapshot
1 wake
)");
}

// A cell is shorter than the least delay, unless that would take more than 16 in an interval.
TEST(TimeGrid, CellsFollowTheLeastDelay) {
  std::string lines = "\n";
  for (const double delay : {5.0, 1.0, 0.3, 0.07, 0.06, 0.0}) {
    const TimeGrid grid(1, delay);
    lines += absl::StrFormat("delay %g: 0.99 is in cell %d, and a tick due at 0.26 fires at %g\n",
                             delay, grid.CellOf(0.99), grid.TickTime(0.26));
  }
  EXPECT_EQ(lines, R"(
delay 5: 0.99 is in cell 0, and a tick due at 0.26 fires at 0.26
delay 1: 0.99 is in cell 1, and a tick due at 0.26 fires at 0.26
delay 0.3: 0.99 is in cell 3, and a tick due at 0.26 fires at 0.26
delay 0.07: 0.99 is in cell 14, and a tick due at 0.26 fires at 0.26
delay 0.06: 0.99 is in cell 15, and a tick due at 0.26 fires at 0.28125
delay 0: 0.99 is in cell 15, and a tick due at 0.26 fires at 0.28125
)");
  EXPECT_EQ(TimeGrid(1, 0).CellOf(kInfinity), int64_t{1} << 62);
}

// The windows in which the same events are taken, in a round that ends at 0.9.
std::string WindowsOfARound(double least_delay, bool reacting) {
  constexpr double kEnd = 0.9;
  const std::vector<double> times = {0.01, 0.01, 0.015, 0.03, 0.07, 0.3, 0.89, 0.9};
  const TimeGrid grid(1, least_delay);
  Calendar calendar;
  for (const double time : times) AddMessage(calendar, grid.CellOf(time), time, {});
  std::string lines = "\n";
  while (calendar.Next().time < kEnd) {
    const Window window = grid.WindowFrom(calendar.Next(), kEnd, reacting);
    const double first = calendar.Next().time;
    std::string held;
    for (const double time : times) {
      if (time >= first && grid.Holds(window, time)) held += absl::StrFormat(" %g", time);
    }
    const std::string taken = Taken(calendar, window.end);
    EXPECT_EQ(taken, held);
    lines += absl::StrFormat("cell %d:%s\n", window.cell, taken);
  }
  return lines;
}

TEST(TimeGrid, AWindowIsACellIfNoMessageCrossesOne) {
  EXPECT_EQ(WindowsOfARound(0.3, true), R"(
cell 0: 0.01 0.01 0.015 0.03 0.07
cell 1: 0.3
cell 3: 0.89
)");
}

TEST(TimeGrid, AgentsThatTickTakeWholeCellsAtAnyDelay) {
  EXPECT_EQ(WindowsOfARound(0, false), R"(
cell 0: 0.01 0.01 0.015 0.03
cell 1: 0.07
cell 4: 0.3
cell 14: 0.89
)");
}

TEST(TimeGrid, AgentsThatReactTakeNoMoreThanTheLeastDelay) {
  EXPECT_EQ(WindowsOfARound(0.01, true), R"(
cell 0: 0.01 0.01 0.015
cell 0: 0.03
cell 1: 0.07
cell 4: 0.3
cell 14: 0.89
)");
  EXPECT_EQ(WindowsOfARound(0, true), R"(
cell 0: 0.01 0.01
cell 0: 0.015
cell 0: 0.03
cell 1: 0.07
cell 4: 0.3
cell 14: 0.89
)");
}

}  // namespace
}  // namespace numsim
