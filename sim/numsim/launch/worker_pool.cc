#include "numsim/launch/worker_pool.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <thread>

#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/runtime/solve.h"
#include "numsim/process/signals.h"
#include "numsim/process/stopwatch.h"
#include "numsim/transport/handshake.h"
#include "numsim/transport/tcp.h"

namespace numsim {
namespace {

std::vector<char*> Pointers(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

std::string& WorkerProgram() {
  static std::string program;
  return program;
}

absl::StatusOr<std::string> SecretFromEnvironment() {
  const char* secret = std::getenv(kSecretVariable);
  if (secret != nullptr && *secret != 0) return secret;
  return BadInput(
      "set ", kSecretVariable,
      " to the same secret for the run and for each worker, for example to the output of: "
      "head -c 24 /dev/urandom | base64");
}

WorkerPool::~WorkerPool() {
  const bool sound = transport_->status().ok() && transport_->size() > 1;
  if (sound && transport_->rank() == 0) EndWorkers(*transport_);
  for (const pid_t child : children_) {
    if (child != 0 && !sound) kill(child, SIGKILL);
  }
  transport_.reset();
  const Stopwatch waited;
  for (const pid_t child : children_) {
    while (child != 0 && waitpid(child, nullptr, WNOHANG) == 0) {
      if (waited.seconds() > 2) kill(child, SIGKILL);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
}

absl::Status WorkerPool::Assemble(const pb::Execution& execution, const Say& say) {
  transport_->SetHeartbeatTimeout(execution.heartbeat_timeout());
  if (execution.transport() == pb::Execution::MPI || !execution.has_workers()) {
    return absl::OkStatus();
  }
  TcpOptions options = {execution.has_listen() ? execution.listen() : "127.0.0.1:0",
                        NewSecret(),
                        execution.join_timeout(),
                        execution.heartbeat_timeout(),
                        say,
                        [this] { return CheckChildren(); }};
  if (execution.has_listen()) {
    NUMSIM_ASSIGN_OR_RETURN(options.secret, SecretFromEnvironment());
  }
  const auto on_listening = [&](const std::string& address) {
    if (execution.has_listen()) {
      say(Cat("waiting for ", Count(execution.workers(), "worker"), " at ", address));
    }
    for (int rank = 1; rank <= execution.workers() && !execution.has_listen(); ++rank) {
      NUMSIM_RETURN_IF_ERROR(Spawn(rank, address, options.secret));
    }
    return absl::OkStatus();
  };
  NUMSIM_ASSIGN_OR_RETURN(transport_, HostOverTcp(options, execution.workers(), on_listening));
  return absl::OkStatus();
}

absl::Status WorkerPool::Spawn(int rank, const std::string& address, const std::string& secret) {
  std::error_code unknown;
  std::string program = WorkerProgram();
  if (program.empty()) {
    program = std::filesystem::read_symlink("/proc/self/exe", unknown);
    if (!std::filesystem::exists(program, unknown)) program = "/proc/self/exe";
  }
  std::vector<std::string> arguments = {program,   "worker",     address,      "--rank",
                                        Cat(rank), "--child-of", Cat(getpid())};
  std::vector<std::string> variables = {Cat(kSecretVariable, "=", secret)};
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with(Cat(kSecretVariable, "="))) {
      variables.emplace_back(*variable);
    }
  }
  pid_t child = 0;
  const int error = posix_spawn(&child, program.c_str(), nullptr, nullptr,
                                Pointers(arguments).data(), Pointers(variables).data());
  if (error != 0) {
    return absl::UnavailableError(Cat("cannot start worker ", rank, ": ", std::strerror(error)));
  }
  children_.push_back(child);
  return absl::OkStatus();
}

absl::Status WorkerPool::CheckChildren() {
  if (Signalled()) return absl::CancelledError("interrupted while the workers were joining");
  for (size_t i = 0; i < children_.size(); ++i) {
    if (children_[i] == 0 || waitpid(children_[i], nullptr, WNOHANG) == 0) continue;
    return absl::UnavailableError(Cat("lost worker ", i + 1, " (pid ",
                                      std::exchange(children_[i], 0),
                                      "): it ended before it joined"));
  }
  return absl::OkStatus();
}

}  // namespace numsim
