#pragma once

#include "numsim/commands/summary.h"
#include "numsim/process/signals.h"

namespace numsim::commands {

// For a command with nothing to save: it shows its long phases, and a signal ends it at once.
class ReadOnlyCommand {
 public:
  ReadOnlyCommand() { ExitOnSignals(); }
  void ClearLine() { line_.Clear(); }

 private:
  ProgressLine line_{false};
  Supervisor supervisor_{line_.ForPhases()};
};

}  // namespace numsim::commands
