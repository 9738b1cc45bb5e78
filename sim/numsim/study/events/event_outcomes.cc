#include "numsim/study/events/event_outcomes.h"

#include <algorithm>
#include <cmath>

#include "numsim/model/certificate.h"

namespace numsim {
namespace {

// For the events that happen at the same time as `first`, and the reroutings up to the next;
// returns the end of those. The answer counts as back once every check is certified until then.
size_t AddOutcomes(const EventHistory& run, size_t first, std::vector<pb::EventOutcome>& outcomes) {
  const auto time_of = [&](size_t i) {
    return i < run.events.size() ? run.events[i].event.at() : kInfinity;
  };
  const double at = time_of(first);
  size_t together = first;
  while (time_of(together) == at) ++together;
  size_t end = together;
  while (end < run.events.size() && run.events[end].rerouting) ++end;
  double back = first >= run.harmless_from ? at : kNan;
  double overload =
      std::max(1.0, std::ranges::max(std::span(run.overloads).subspan(first + 1, end - first)));
  for (const Progress& check :
       std::span(std::ranges::lower_bound(run.checks, together, {}, &Progress::changes),
                 std::ranges::upper_bound(run.checks, end, {}, &Progress::changes))) {
    if (check.simulated_seconds > time_of(check.changes) && check.changes < run.harmless_from) {
      continue;
    }
    overload = std::max(overload, check.sums.overload);
    back = check.changes == end && check.at_answer && ProvesOptimal(check.sums, run.tolerance)
               ? std::fmin(back, check.simulated_seconds)
               : kNan;
  }
  // The last check of agents that swing may have been a lucky one.
  if (end == run.events.size() && !run.converged) back = kNan;
  for (size_t i = first; i < together; ++i) {
    if (run.events[i].rerouting) continue;
    pb::EventOutcome& outcome = outcomes.emplace_back();
    outcome.set_at(at);
    outcome.set_description(Describe(run.events[i].event));
    outcome.set_seconds_to_converge(back - at);
    outcome.set_seconds_to_settle(i < run.happened ? run.settling.SecondsToSettle(i) : kNan);
    outcome.set_worst_overload(i < run.happened ? overload - 1 : kNan);
  }
  return end;
}

}  // namespace

std::vector<pb::EventOutcome> OutcomesOf(EventHistory history) {
  for (size_t count = history.happened; count > 0; --count) {
    if (history.overloads[count - 1] == 0) history.overloads[count - 1] = history.overloads[count];
  }
  std::vector<pb::EventOutcome> outcomes;
  for (size_t i = 0; i < history.events.size();) i = AddOutcomes(history, i, outcomes);
  return outcomes;
}

}  // namespace numsim
