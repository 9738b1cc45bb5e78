// Ctrl-C, SIGTERM and SIGHUP. A process that was started with SIGHUP ignored, as by nohup, goes on
// ignoring it.
#pragma once

namespace numsim {

// For as long as there is nothing to save: a signal ends the process at once, with exit code 130.
void ExitOnSignals();

// A signal is a request to stop. A second Ctrl-C, a second or more after the first, ends the
// process at once.
void CatchSignals();

// For a program that handles signals itself: has the effect of one on all runs, until it is
// withdrawn.
void RequestStop();
void WithdrawStop();

bool Signalled();
// Since the first signal, or 0.
double SecondsSinceSignal();

}  // namespace numsim
