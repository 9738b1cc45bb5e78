// A fork of this process that answers requests. Unlike a thread, it can be ended in the middle of
// any library's code, and takes its memory with it.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "numsim/base/phase.h"

namespace numsim {

class ChildProcess {
 public:
  // The child starts with the first call. Once it has ended, `peak_bytes` is at least its peak
  // resident memory.
  ChildProcess(PhaseObserver::Handler handler, int64_t& peak_bytes)
      : handler_(std::move(handler)), peak_bytes_(peak_bytes) {}
  ~ChildProcess() { End(); }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  // Polls the current phase while it waits. kResourceExhausted if memory ran short.
  absl::StatusOr<std::string> Call(std::string_view request);

 private:
  absl::Status Start();
  [[noreturn]] void Serve(int socket, pid_t parent);
  // Returns its status, as waitpid gives it.
  int End();

  PhaseObserver::Handler handler_;
  int64_t& peak_bytes_;
  pid_t pid_ = 0;
  int socket_ = -1;
};

}  // namespace numsim
