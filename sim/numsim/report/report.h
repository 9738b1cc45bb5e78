// report.html: one page that opens offline.
#pragma once

#include <span>
#include <vector>

#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/run/run.h"

namespace numsim::report {

// Only a large problem is left to the workers.
inline bool IsSmall(const Scenario& scenario) {
  return scenario.share.whole() && numsim::IsSmall(scenario.problem);
}

// The critical path takes a replay of all messages. These are about a second, and about a minute.
inline constexpr int64_t kMostMessagesInRun = 3'000'000;
inline constexpr int64_t kMostMessagesOnRequest = 100'000'000;

struct Options {
  Path home;  // Of a run whose files are still to move there. It gives the title.
  bool live = false;
  int64_t most_replayed_messages = kMostMessagesOnRequest;  // With 0, nothing is replayed.
};

// `folders` is one run, several to compare, or a sweep.
absl::StatusOr<std::string> Page(const std::vector<Path>& folders, std::span<const Method> methods,
                                 const Options& options = {});

// It replaces no `page` but one that numsim wrote, or an empty file.
absl::Status Write(const std::vector<Path>& folders, const Path& page,
                   std::span<const Method> methods, const Options& options = {});

// Has the run write its report, the excerpt of its messages and its series into `home`, if the
// scenario or its size says so.
void AddToRun(const Scenario& scenario, const Path& home, RunContext& context);

// A live page gets its last form after the run's files have moved. Before they do, this adds to
// them what that page will show of the messages.
absl::Status KeepForLivePage(const Path& files, const pb::Result& result, bool small,
                             const RunContext& context);

}  // namespace numsim::report
