#include "numsim/engine/signals.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace numsim {
namespace {

std::atomic<double> first_signal = 0;

void OnSignal(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const double seconds =
      1 + static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
  if (first_signal == 0) first_signal = seconds;
  if (signal == SIGINT && seconds > first_signal + 1) _exit(130);
}

}  // namespace

void CatchSignals() {
  struct sigaction action {};
  action.sa_handler = OnSignal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // A limit on file size is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

bool Signalled() { return first_signal != 0; }

}  // namespace numsim
