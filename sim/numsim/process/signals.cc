#include "numsim/process/signals.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace numsim {
namespace {

constexpr int kInterrupted = 130;

std::atomic<double> first_signal = 0;

// Never 0.
double MonotonicSeconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1 + static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void NoteSignal(int signal) {
  if (first_signal == 0) first_signal = MonotonicSeconds();
  if (signal == SIGINT && SecondsSinceSignal() > 1) _exit(kInterrupted);
  // Whoever read the output has gone, and the results are still to be written.
  if (signal == SIGHUP) std::signal(SIGPIPE, SIG_IGN);
}

void Handle(void (*handler)(int)) {
  struct sigaction action {};
  sigaction(SIGHUP, nullptr, &action);
  const bool detached = action.sa_handler == SIG_IGN;
  action = {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  if (!detached) sigaction(SIGHUP, &action, nullptr);
  // A limit on file size is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace

void ExitOnSignals() {
  Handle([](int /*signal*/) { _exit(kInterrupted); });
}

void CatchSignals() { Handle(NoteSignal); }

void RequestStop() { NoteSignal(SIGTERM); }

void WithdrawStop() { first_signal = 0; }

bool Signalled() { return first_signal != 0; }

double SecondsSinceSignal() { return Signalled() ? MonotonicSeconds() - first_signal : 0; }

}  // namespace numsim
