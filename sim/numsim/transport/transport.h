// Ordered, reliable delivery of byte strings between the processes of a run. Rank 0 is the
// launcher.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "numsim/base/phase.h"
#include "numsim/base/text.h"
#include "numsim/process/stopwatch.h"

namespace numsim {

// Protobuf's own limit, and that of a count in MPI.
inline constexpr size_t kMostMessageBytes = INT32_MAX;

// A sender waits while more than this is on its way to one receiver.
inline constexpr size_t kMostQueuedBytes = 16 << 20;

// Silence is counted in ticks, so a run that is suspended as a whole goes on when it is resumed.
inline constexpr std::chrono::duration<double> kHeartbeatTick(0.125);

// Of a failure that new workers would mend.
inline constexpr absl::StatusCode kLostCode = absl::StatusCode::kAborted;

inline absl::Status Lost(const std::string& process, const std::string& why) {
  return {kLostCode, "lost " + process + ": " + why};
}

// For telling the other processes.
inline std::string EncodeFailure(const absl::Status& failure) {
  return Cat(std::string(1, static_cast<char>(failure.code())), failure.message());
}
inline absl::Status DecodeFailure(std::string_view bytes) {
  if (bytes.empty() || bytes[0] == 0) return absl::UnknownError("a process gave up");
  return {static_cast<absl::StatusCode>(bytes[0]), Printable(bytes.substr(1))};
}

inline absl::Status CheckMessageSize(size_t bytes) {
  if (bytes <= kMostMessageBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "what one worker must send or receive at once exceeds the limit of 2 GiB; use more workers");
}

// This class is the transport of a single process, whose agents hand their batches over in memory.
class Transport {
 public:
  // Each keeps its own order, so that an order can be on its way while agents exchange batches.
  enum Stream : uint8_t { kBatches, kControl };

  virtual ~Transport() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  // The ranks from this one on hold agents.
  virtual int first_worker() const { return 0; }
  virtual std::string NameOf(int /*rank*/) const { return "the launcher"; }

  // The first failure. It names the process that was lost, and fails every later call.
  virtual absl::Status status() { return absl::OkStatus(); }

  virtual absl::Status Send(int /*to*/, Stream /*stream*/, std::string&& /*message*/) {
    return Alone();
  }
  absl::StatusOr<std::string> Receive(int from, Stream stream) {
    const Stopwatch stopwatch;
    absl::StatusOr<std::string> message = Await(from, stream);
    waiting_seconds_ += stopwatch.seconds();
    return message;
  }
  // In all calls of Receive so far.
  double waiting_seconds() const { return waiting_seconds_; }

  // While this is set, a long Receive polls the current phase, and so may throw.
  void set_polling(bool polling) { polling_ = polling; }

  // For a transport that is joined before the scenario is known.
  virtual void SetHeartbeatTimeout(double /*seconds*/) {}

  // Ends the run for every process, for this reason.
  virtual void Abort(const absl::Status& /*reason*/) {}
  // For a transport that must then end the processes itself.
  virtual void SetExitCode(int /*code*/) {}

 protected:
  void WhileWaiting() const {
    if (polling_) Phase::PollNow();
  }

 private:
  virtual absl::StatusOr<std::string> Await(int /*from*/, Stream /*stream*/) { return Alone(); }

  static absl::Status Alone() { return absl::InternalError("there is no other process"); }

  double waiting_seconds_ = 0;
  bool polling_ = false;
};

}  // namespace numsim
