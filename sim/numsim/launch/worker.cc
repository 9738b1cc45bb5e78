#include "numsim/launch/worker.h"

#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "numsim/base/status.h"
#include "numsim/launch/worker_pool.h"
#include "numsim/process/signals.h"
#include "numsim/transport/tcp.h"

namespace numsim {

absl::Status Work(const WorkerOptions& options, absl::FunctionRef<absl::Status(Transport&)> serve) {
  if (options.parent != 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != options.parent) return absl::UnavailableError("lost the launcher");
  }
  std::atomic<bool> taken_back = false;
  TcpOptions tcp = {.address = options.address,
                    .join_timeout_seconds = options.wait_seconds,
                    .encrypted = options.parent == 0,
                    .on_will_take_back = [&] { taken_back = true; }};
  NUMSIM_ASSIGN_OR_RETURN(tcp.secret, SecretFromEnvironment());
  for (absl::Status earlier;;) {
    const absl::StatusOr<std::unique_ptr<Transport>> transport =
        JoinOverTcp(tcp, options.rank, options.parent == 0 && earlier.ok());
    if (transport.ok()) CatchSignals();
    const absl::Status status = transport.ok() ? serve(**transport) : transport.status();
    // A launcher that no longer answers has ended the run, and the first news says why.
    if (!taken_back.exchange(false)) return earlier.ok() ? status : earlier;
    if (status.code() != kLostCode || Signalled()) return status;
    earlier = status;
  }
}

}  // namespace numsim
