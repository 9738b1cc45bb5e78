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
#include "numsim/control.pb.h"
#include "numsim/process/signals.h"
#include "numsim/process/stopwatch.h"
#include "numsim/transport/control.h"
#include "numsim/transport/tls.h"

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

void WorkerPool::Disband() {
  const bool sound = connected();
  pb::RunOrder end;
  end.set_end(true);
  for (int rank = 1; sound && rank < transport_->size(); ++rank) {
    SendControl(*transport_, rank, end).IgnoreError();
  }
  for (const pid_t child : children_) {
    if (child != 0 && !sound) kill(child, SIGKILL);
  }
  transport_ = std::make_unique<Transport>();
  const Stopwatch waited;
  for (const pid_t child : children_) {
    while (child != 0 && waitpid(child, nullptr, WNOHANG) == 0) {
      if (waited.seconds() > 2) kill(child, SIGKILL);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
  children_.clear();
}

absl::Status WorkerPool::Assemble(const pb::Execution& execution, const Say& say) {
  transport_->SetHeartbeatTimeout(execution.heartbeat_timeout());
  if (execution.transport() == pb::Execution::MPI || !execution.has_workers()) {
    return absl::OkStatus();
  }
  execution_ = execution;
  say_ = say;
  const absl::Status hosted = Host();
  return hosted.ok() ? hosted : Restart(hosted);
}

absl::Status WorkerPool::Restart(absl::Status failure) {
  while (failure.code() == kLostCode && restarts_ < execution_.restarts() && !Signalled()) {
    say_(Cat(failure.message(), "; restart ", ++restarts_, " of ", execution_.restarts()));
    transport_->Abort(failure);
    Disband();
    failure = Host();
  }
  return failure;
}

absl::Status WorkerPool::Host() {
  const bool own = !execution_.has_listen();
  // Its own workers are on this host, where nobody else can listen in.
  TcpOptions options = {.address = own ? "127.0.0.1:0" : execution_.listen(),
                        .secret = NewSecret(),
                        .join_timeout_seconds = execution_.join_timeout(),
                        .heartbeat_timeout_seconds = execution_.heartbeat_timeout(),
                        .on_refusal = say_,
                        .keep_waiting = [this] { return CheckChildren(); },
                        .encrypted = !own,
                        .kept_port = own || execution_.restarts() == 0 ? nullptr : &port_};
  if (!own) {
    NUMSIM_ASSIGN_OR_RETURN(options.secret, SecretFromEnvironment());
  }
  const auto on_listening = [&](const std::string& address) {
    if (!own) say_(Cat("waiting for ", Count(execution_.workers(), "worker"), " at ", address));
    for (int rank = 1; rank <= execution_.workers() && own; ++rank) {
      NUMSIM_RETURN_IF_ERROR(Spawn(rank, address, options.secret));
    }
    return absl::OkStatus();
  };
  absl::StatusOr<std::unique_ptr<Transport>> hosted =
      HostOverTcp(options, execution_.workers(), on_listening);
  // One of its own that does not arrive has hung.
  if (own && absl::IsDeadlineExceeded(hosted.status())) {
    return {kLostCode, hosted.status().message()};
  }
  NUMSIM_ASSIGN_OR_RETURN(transport_, std::move(hosted));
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
    return Lost(Cat("worker ", i + 1, " (pid ", std::exchange(children_[i], 0), ")"),
                "it ended before it joined");
  }
  return absl::OkStatus();
}

}  // namespace numsim
