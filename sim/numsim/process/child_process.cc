#include "numsim/process/child_process.h"

#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <new>

#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

constexpr int kExitOutOfMemory = 12;
constexpr int kPollMilliseconds = 50;

// Each returns false if the other end has gone.

bool SendAll(int socket, const void* data, size_t size) {
  for (const char* next = static_cast<const char*>(data); size > 0;) {
    const ssize_t sent = send(socket, next, size, MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return false;
    next += std::max<ssize_t>(sent, 0);
    size -= std::max<ssize_t>(sent, 0);
  }
  return true;
}

bool ReceiveAll(int socket, void* data, size_t size) {
  for (char* next = static_cast<char*>(data); size > 0;) {
    const ssize_t received = recv(socket, next, size, 0);
    if (received == 0 || (received < 0 && errno != EINTR)) return false;
    next += std::max<ssize_t>(received, 0);
    size -= std::max<ssize_t>(received, 0);
  }
  return true;
}

bool SendFrame(int socket, std::string_view bytes) {
  const size_t size = bytes.size();
  return SendAll(socket, &size, sizeof(size)) && SendAll(socket, bytes.data(), size);
}

bool ReceiveFrame(int socket, std::string& bytes) {
  size_t size = 0;
  if (!ReceiveAll(socket, &size, sizeof(size))) return false;
  bytes.resize(size);
  return ReceiveAll(socket, bytes.data(), size);
}

}  // namespace

absl::Status ChildProcess::Start() {
  const pid_t parent = getpid();
  std::array<int, 2> sockets = {-1, -1};
  const pid_t pid =
      socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) == 0 ? fork() : -1;
  if (pid == 0) Serve(sockets[1], parent);
  const int error = errno;
  close(sockets[1]);
  socket_ = sockets[0];
  pid_ = std::max(pid, 0);
  if (pid > 0) return absl::OkStatus();
  return {error == ENOMEM ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kUnavailable,
          Cat("cannot start a process: ", std::strerror(error))};
}

void ChildProcess::Serve(int socket, pid_t parent) {
  // The parent decides when to stop, and nothing outlives it.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) std::signal(signal, SIG_IGN);
  // Its connections must close when it closes them.
  close_range(STDERR_FILENO + 1, socket - 1, 0);
  close_range(socket + 1, ~0U, 0);
  try {
    std::string request;
    while (getppid() == parent && ReceiveFrame(socket, request) &&
           SendFrame(socket, handler_(request))) {
    }
  } catch (const std::bad_alloc&) {
    _exit(kExitOutOfMemory);
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

int ChildProcess::End() {
  if (socket_ >= 0) close(std::exchange(socket_, -1));
  if (pid_ == 0) return 0;
  kill(pid_, SIGKILL);
  int status = 0;
  rusage usage{};
  wait4(std::exchange(pid_, 0), &status, 0, &usage);
  peak_bytes_ = std::max<int64_t>(peak_bytes_, usage.ru_maxrss * 1024);
  return status;
}

absl::StatusOr<std::string> ChildProcess::Call(std::string_view request) {
  if (pid_ == 0) NUMSIM_RETURN_IF_ERROR(Start());
  if (SendFrame(socket_, request)) {
    for (pollfd answer = {socket_, POLLIN}; poll(&answer, 1, kPollMilliseconds) <= 0;) {
      Phase::PollNow();
    }
    if (std::string answer; ReceiveFrame(socket_, answer)) return answer;
  }
  const int status = End();
  // The kernel kills a process for which it has no more memory.
  if (WIFSIGNALED(status) ? WTERMSIG(status) == SIGKILL : WEXITSTATUS(status) == kExitOutOfMemory) {
    return absl::ResourceExhaustedError("out of memory");
  }
  return absl::InternalError(
      Cat("a child process ended unexpectedly",
          WIFSIGNALED(status) ? Cat(": ", strsignal(WTERMSIG(status))) : ""));
}

}  // namespace numsim
