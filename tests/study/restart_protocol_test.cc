// The alarms and restarts with which synchronous agents get past events, message by message.

#include "absl/strings/str_split.h"
#include "transcript.h"

namespace numsim {
namespace {

using testing::UnorderedElementsAre;

// The flows have the relay 1, and the link the relay 2. The first solve is over well before 10 s.
std::vector<std::string> AlarmsAndRestarts(const std::string& events) {
  std::string lines;
  RunTraced(Cat(R"(
problem:
  links: [{name: a, capacity: 2}]
  flows: [{name: f, route: [a]}, {name: g, route: [a]}]
network: {delay: 10 ms, overrides: [{agents: "flow:g", delay: 26 ms}]}
events: )",
                events),
            Dual().run, [&](const MessageView& m) {
              if (m.type() == "Alarm" || m.type() == "Restart") lines += LineOf(m);
            });
  return absl::StrSplit(lines, '\n', absl::SkipEmpty());
}

TEST(RestartProtocol, AnAlarmGoesUpTheTreeAndARestartComesDownToAll) {
  EXPECT_THAT(AlarmsAndRestarts(R"([{at: 10 s, kind: capacity, agents: "link:a", capacity: 4}])"),
              UnorderedElementsAre("10000 link:a > relay:2 Alarm 10: delivered 10010",
                                   "10010 relay:2 > coordinator Alarm 10: delivered 10020",
                                   "10020 coordinator > relay:1 Restart 10.02: delivered 10030",
                                   "10020 coordinator > relay:2 Restart 10.02: delivered 10030",
                                   "10030 relay:1 > flow:f Restart 10.02: delivered 10040",
                                   "10030 relay:1 > flow:g Restart 10.02: delivered 10056",
                                   "10030 relay:2 > link:a Restart 10.02: delivered 10040"));
}

TEST(RestartProtocol, ARelayPassesOnOneAlarmForOneTime) {
  const std::vector<std::string> lines =
      AlarmsAndRestarts(R"([{at: 10 s, kind: join, agents: "flow:*"}])");
  EXPECT_THAT(lines,
              testing::IsSupersetOf({"10000 flow:f > relay:1 Alarm 10: delivered 10010",
                                     "10000 flow:g > relay:1 Alarm 10: delivered 10026",
                                     "10010 relay:1 > coordinator Alarm 10: delivered 10020"}));
  EXPECT_THAT(lines, testing::Contains(HasSubstr("Alarm")).Times(3));
  EXPECT_THAT(lines, testing::Contains(HasSubstr("Restart")).Times(5));
}

// The second event is before the first Restart is issued, which therefore takes it in.
TEST(RestartProtocol, TheCoordinatorDropsAnAlarmThatItsRestartCovers) {
  const auto restarts = [](const char* second) {
    return std::ranges::count_if(
        AlarmsAndRestarts(Cat(R"([{at: 10 s, kind: capacity, agents: "link:a", capacity: 4},
                                  {kind: leave, agents: "flow:f", at: )",
                              second, "}]")),
        [](const std::string& line) {
          return line.find("coordinator > relay:1") != std::string::npos;
        });
  };
  EXPECT_EQ(restarts("10.015 s"), 1);
  EXPECT_EQ(restarts("10.025 s"), 2);
}

TEST(RestartProtocol, AnAgentThatCrashedRaisesItsAlarmWhenItIsBack) {
  EXPECT_THAT(AlarmsAndRestarts(R"([{at: 10 s, kind: crash, agents: "flow:g", duration: 2 s}])"),
              testing::IsSupersetOf({"12000 flow:g > relay:1 Alarm 12: delivered 12026",
                                     "12026 relay:1 > coordinator Alarm 12: delivered 12036",
                                     "12046 relay:1 > flow:g Restart 12.04: delivered 12072"}));
}

}  // namespace
}  // namespace numsim
