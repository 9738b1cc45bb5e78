// Ctrl-C and SIGTERM, as a request to end the run at its next check.
#pragma once

namespace numsim {

// A second Ctrl-C, a second or more after the first, ends the process at once.
void CatchSignals();

bool Signalled();

}  // namespace numsim
