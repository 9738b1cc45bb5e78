#include "numsim/launch/worker.h"

#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>

#include "numsim/base/status.h"
#include "numsim/engine/runtime/serve.h"
#include "numsim/launch/worker_pool.h"
#include "numsim/process/signals.h"
#include "numsim/transport/tcp.h"

namespace numsim {

absl::Status Work(const WorkerOptions& options, std::span<const Method> methods) {
  if (options.parent != 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != options.parent) return absl::UnavailableError("lost the launcher");
  }
  TcpOptions tcp = {.address = options.address, .join_timeout_seconds = options.wait_seconds};
  NUMSIM_ASSIGN_OR_RETURN(tcp.secret, SecretFromEnvironment());
  NUMSIM_ASSIGN_OR_RETURN(const std::unique_ptr<Transport> transport,
                          JoinOverTcp(tcp, options.rank, options.parent == 0));
  CatchSignals();
  return Serve(*transport, methods, options.threads);
}

}  // namespace numsim
