// The launcher's side of a trip: it takes in every rank's dispatch, keeps the study informed, and
// sends out what the coordinator decides.
#pragma once

#include <optional>

#include "numsim/engine/progress.h"
#include "numsim/engine/stopwatch.h"
#include "numsim/engine/timers.h"
#include "numsim/engine/tree.h"

namespace numsim {

class Chair {
 public:
  Chair(Site& site, const Courier& courier, const std::optional<Timers>& timers, Tree& tree,
        const Watch& watch, Curtain& curtain)
      : site_(site),
        courier_(courier),
        timers_(timers),
        tree_(tree),
        watch_(watch),
        curtain_(curtain) {}

  // Each takes the launcher's own dispatch, and waits for the workers'.

  // Sends each worker its reply, and returns the launcher's own.
  pb::Reply Decide(pb::Dispatch own, const RowType& order,
                   absl::FunctionRef<void(Office&, double*)> decide);
  void TakeAnswer(pb::Dispatch own, bool final);

  // A poll is a meeting of the processes between trips, at which they can agree to abandon the
  // solve. It is no message of any agent's.
  pb::Reply Poll();

 private:
  // Brings the progress up to date. Empty if a process is lost.
  Dispatches Gather(pb::Dispatch own);
  pb::Reply Abandon();
  pb::Reply Broadcast(pb::Reply reply);
  void NoteSignal(int rank);
  void Record(Dispatches& all);
  void Brief(Ledger& ledger);

  Site& site_;
  const Courier& courier_;
  const std::optional<Timers>& timers_;
  Tree& tree_;
  const Watch& watch_;
  Curtain& curtain_;
  Stopwatch stopwatch_;
  Stopwatch since_poll_;
  uint32_t steps_to_poll_ = 1;
  bool tracing_ = true;
};

}  // namespace numsim
