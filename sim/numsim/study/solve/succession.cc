#include "numsim/study/solve/succession.h"

#include "numsim/study/solve/method_choice.h"
#include "numsim/study/solve/stall_watch.h"

namespace numsim {

Ending Succession::Solve(Task task) {
  constexpr int kMostChangesListed = 100;
  RunLog& log = sequence_.log();
  const std::vector<const Method*> successors =
      Successors(*task.problem, *task.method, sequence_.automatic(), sequence_.options());
  std::optional<Solution> answer;
  for (auto next = successors.begin();; ++next) {
    const bool last = next == successors.end();
    StallWatch watch(log.total.rounds, last ? INT64_MAX : RoundsBefore(**next, *task.problem));
    task.give_up = nullptr;
    // Without another method to turn to, only a limit ends a solve that has no proof.
    if (!last || (task.inherited && task.inherited->gap_holds)) {
      task.give_up = [&](const Progress& now) {
        watch.Note(now);
        return watch.stalled();
      };
    }
    log.method = task.method->name;
    if (last) return inner().Solve(std::move(task));
    Ending ending = inner().Solve(task);
    if (ending.weakness.empty()) return ending;
    if (log.method_changes.size() < kMostChangesListed) {
      pb::MethodChange& change = log.method_changes.emplace_back();
      change.set_round(log.total.rounds);
      change.set_from(task.method->name);
      change.set_to((*next)->name);
      change.set_reason(ending.weakness);
    }
    // Each agent goes on from its own answer.
    task.method = *next;
    task.timing.GoOnAt(log.total.simulated_seconds);
    task.inherited = ending.solution ? log.total.kept : std::nullopt;
    if (task.inherited) task.inherited->round = 0;
    task.warm = task.inherited ? &answer.emplace(*std::move(ending.solution)) : nullptr;
  }
}

}  // namespace numsim
