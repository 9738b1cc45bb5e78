#include "numsim/transport/mpi.h"

#include "numsim/base/resources.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"

#ifdef NUMSIM_HAS_MPI
#include <mpi.h>

#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

namespace numsim {
namespace {

// MPI's launchers notice a rank that dies. Heartbeats to and from rank 0 notice one that hangs.
class Mpi final : public Transport {
 public:
  Mpi() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    peers_.resize(size_);
    thread_ = std::thread([this] {
      std::unique_lock lock(mutex_);
      try {
        while (!wake_.wait_for(lock, kHeartbeatTick, [&] { return closing_; })) Tick();
      } catch (const std::bad_alloc& error) {
        failure_.Update(absl::ResourceExhaustedError(Describe(error)));
      }
    });
  }

  ~Mpi() override {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    wake_.notify_all();
    thread_.join();
    if (!failure_.ok()) {
      // Rank 0 writes what it has before it ends the job.
      if (rank_ != 0) {
        Post(0, kAbort, EncodeFailure(failure_));
        for (int i = 0; i * kHeartbeatTick.count() < timeout_seconds_;
             ++i, std::this_thread::sleep_for(kHeartbeatTick)) {
          Pump();
        }
      }
      MPI_Abort(MPI_COMM_WORLD, exit_code_);
    }
    for (int rank = 0; rank < size_; ++rank) {
      if (Watches(rank)) Post(rank, kFarewell, "");
    }
    for (int rank = 0; rank < size_; ++rank) {
      static_cast<void>(
          Await([&] { return transfers_.empty() && (!Watches(rank) || peers_[rank].left); }));
    }
    if (!failure_.ok()) MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Finalize();
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  std::string NameOf(int rank) const override { return Cat("MPI rank ", rank); }

  absl::Status status() override {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

  absl::Status Send(int to, Stream stream, std::string&& message) override {
    Abort(CheckMessageSize(message.size()));
    NUMSIM_RETURN_IF_ERROR(Await([&] { return peers_[to].queued < kMostQueuedBytes; }));
    const std::lock_guard lock(mutex_);
    Post(to, stream, std::move(message));
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Await(int from, Stream stream) override {
    std::deque<Transfer>& queue = peers_[from].received[stream];
    NUMSIM_RETURN_IF_ERROR(Await([&] { return !queue.empty() && Done(queue.front()); }, true));
    const std::lock_guard lock(mutex_);
    std::string message = std::move(queue.front().bytes);
    queue.pop_front();
    return message;
  }

  void SetHeartbeatTimeout(double seconds) override {
    const std::lock_guard lock(mutex_);
    timeout_seconds_ = seconds;
  }

  void Abort(const absl::Status& reason) override {
    const std::lock_guard lock(mutex_);
    failure_.Update(reason);
  }

  void SetExitCode(int code) override { exit_code_ = code; }

 private:
  // The first two tags are the streams of Transport.
  enum Tag { kHeartbeat = 2, kFarewell, kAbort };

  struct Transfer {
    std::string bytes;
    int rank = 0;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  struct Peer {
    std::array<std::deque<Transfer>, 2> received;
    size_t queued = 0;
    int silent_ticks = 0;
    bool left = false;
  };

  static bool Done(Transfer& transfer) {
    int done = 0;
    MPI_Test(&transfer.request, &done, MPI_STATUS_IGNORE);
    return done != 0;
  }

  bool Watches(int rank) const { return (rank == 0) != (rank_ == 0); }

  void Post(int to, int tag, std::string message) {
    Transfer& transfer = transfers_.emplace_back(Transfer{std::move(message), to});
    peers_[to].queued += transfer.bytes.size();
    MPI_Isend(transfer.bytes.data(), static_cast<int>(transfer.bytes.size()), MPI_BYTE, to, tag,
              MPI_COMM_WORLD, &transfer.request);
  }

  // Retires finished sends, and starts to receive whatever has arrived.
  void Pump() {
    transfers_.remove_if([&](Transfer& transfer) {
      if (!Done(transfer)) return false;
      peers_[transfer.rank].queued -= transfer.bytes.size();
      return true;
    });
    while (true) {
      int found = 0;
      int size = 0;
      MPI_Status envelope;
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &envelope);
      if (found == 0) return;
      MPI_Get_count(&envelope, MPI_BYTE, &size);
      Peer& peer = peers_[envelope.MPI_SOURCE];
      peer.silent_ticks = 0;
      Transfer signal;
      Transfer& transfer =
          envelope.MPI_TAG < kHeartbeat ? peer.received[envelope.MPI_TAG].emplace_back() : signal;
      transfer.bytes.resize(size);
      MPI_Irecv(transfer.bytes.data(), size, MPI_BYTE, envelope.MPI_SOURCE, envelope.MPI_TAG,
                MPI_COMM_WORLD, &transfer.request);
      MPI_Wait(&signal.request, MPI_STATUS_IGNORE);
      peer.left |= envelope.MPI_TAG == kFarewell;
      if (envelope.MPI_TAG == kAbort) {
        failure_.Update(DecodeFailure(signal.bytes));
      }
    }
  }

  void Tick() {
    Pump();
    for (int rank = 0; rank < size_; ++rank) {
      if (!Watches(rank) || peers_[rank].left || !failure_.ok()) continue;
      Post(rank, kHeartbeat, "");
      if (++peers_[rank].silent_ticks * kHeartbeatTick.count() > timeout_seconds_) {
        failure_ = Lost(NameOf(rank), Cat("it has been silent for ", timeout_seconds_, " s"));
      }
    }
  }

  template <typename Ready>
  absl::Status Await(const Ready& ready, bool receiving = false) {
    for (int polls = 0;; ++polls) {
      {
        const std::lock_guard lock(mutex_);
        Pump();
        if (!failure_.ok() || ready()) return failure_;
      }
      if (polls < 200) {
        std::this_thread::yield();
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(50));
        if (receiving) WhileWaiting();
      }
    }
  }

  int rank_ = 0;
  int size_ = 0;
  int exit_code_ = 1;
  double timeout_seconds_ = 60;
  std::mutex mutex_;  // Around every call of MPI.
  std::condition_variable wake_;
  bool closing_ = false;
  std::vector<Peer> peers_;
  std::list<Transfer> transfers_;
  absl::Status failure_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> JoinOverMpi() {
  int level = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &level);
  if (level < MPI_THREAD_SERIALIZED) {
    return BadInput("this MPI does not support MPI_THREAD_SERIALIZED");
  }
  try {
    return std::make_unique<Mpi>();
  } catch (const std::system_error&) {
    throw OutOfMemory(" or processes for the thread that sends heartbeats");
  }
}

}  // namespace numsim

#else

namespace numsim {

absl::StatusOr<std::unique_ptr<Transport>> JoinOverMpi() {
  return BadInput("this numsim was built without MPI; install libopenmpi-dev and build it again");
}

}  // namespace numsim

#endif
