#include "numsim/transport/tcp.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "boost/asio/post.hpp"
#include "boost/asio/steady_timer.hpp"
#include "numsim/base/resources.h"
#include "numsim/transport/acceptor.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr uint32_t kMostRanks = 4097;

Clock::duration Seconds(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(std::min(seconds, 1e9)));
}

class Mesh final : public Acceptor::Owner {
 public:
  explicit Mesh(const TcpOptions& options) : acceptor_(io_, options, *this), options_(options) {}

  // Closing at once could reset a connection before the other end has read the last of it.
  ~Mesh() override {
    if (!thread_.joinable()) return;
    Post([this] {
      for (auto& [rank, peer] : peers_) {
        peer.connection->Send(failure_.ok() ? Connection::kFarewell : Connection::kAbort,
                              EncodeFailure(failure_));
        peer.connection->Finish();
      }
    });
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, Seconds(failure_.ok() ? 2 : 0.3), [&] {
      return std::all_of(peers_.begin(), peers_.end(),
                         [](const auto& entry) { return entry.second.closed; });
    });
    lock.unlock();
    io_.stop();
    thread_.join();
  }

  absl::Status Host(int workers,
                    const std::function<absl::Status(const std::string&)>& on_listening) {
    size_ = workers + 1;
    NUMSIM_ASSIGN_OR_RETURN(const Tcp::endpoint endpoint, Resolve(io_, options_.address));
    NUMSIM_RETURN_IF_ERROR(Listen(endpoint));
    const std::string host = endpoint.address().to_string();
    NUMSIM_RETURN_IF_ERROR(on_listening(
        Cat(endpoint.address().is_v6() ? Cat("[", host, "]") : host, ":", acceptor_.port())));
    NUMSIM_RETURN_IF_ERROR(AwaitPeers(size_));
    pb::WorkerList list;
    list.set_heartbeat_timeout_seconds(options_.heartbeat_timeout_seconds);
    list.set_join_timeout_seconds(options_.join_timeout_seconds);
    list.add_entries();
    for (const std::lock_guard lock(mutex_); const auto& [rank, peer] : peers_) {
      *list.add_entries() = peer.entry;
    }
    for (int rank = 1; rank < size_; ++rank) {
      list.set_rank(rank);
      NUMSIM_RETURN_IF_ERROR(SendControl(*this, rank, list));
    }
    return absl::OkStatus();
  }

  absl::Status Join(int rank, bool retry) {
    launcher_ = false;
    NUMSIM_ASSIGN_OR_RETURN(const Tcp::endpoint endpoint, Resolve(io_, options_.address));
    NUMSIM_ASSIGN_OR_RETURN(Tcp::socket socket, Dial(endpoint, retry));
    // Other workers reach this one at the address by which it reaches the launcher.
    SocketError ignored;
    NUMSIM_RETURN_IF_ERROR(Listen({socket.local_endpoint(ignored).address(), 0}));
    rank_ = rank;
    Greet(std::move(socket), 0);
    NUMSIM_RETURN_IF_ERROR(AwaitPeers(1));
    pb::WorkerList list;
    NUMSIM_RETURN_IF_ERROR(ReceiveControl(*this, 0, list));
    if (list.rank() == 0 || std::cmp_greater_equal(list.rank(), list.entries_size())) {
      return Malformed(*this, 0, "list of workers");
    }
    {
      const std::lock_guard lock(mutex_);
      rank_ = static_cast<int>(list.rank());
      size_ = list.entries_size();
      workers_ = list;
      options_.heartbeat_timeout_seconds = list.heartbeat_timeout_seconds();
      options_.join_timeout_seconds = list.join_timeout_seconds();
    }
    for (int other = 1; other < rank_; ++other) {
      const pb::WorkerList::Entry& entry = list.entries(other);
      NUMSIM_ASSIGN_OR_RETURN(const Tcp::endpoint there,
                              Resolve(io_, Cat(entry.host(), ":", entry.port())));
      NUMSIM_ASSIGN_OR_RETURN(socket, Dial(there, false));
      Greet(std::move(socket), other);
    }
    return AwaitPeers(size_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int first_worker() const override { return 1; }

  std::string NameOf(int rank) const override {
    const std::lock_guard lock(mutex_);
    return Name(rank);
  }

  absl::Status status() override {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

  absl::Status Send(int to, Stream stream, std::string&& message) override {
    std::unique_lock lock(mutex_);
    if (const absl::Status fits = CheckMessageSize(message.size()); !fits.ok()) Fail(fits);
    Peer& peer = peers_.at(to);
    changed_.wait(lock,
                  [&] { return !failure_.ok() || peer.closed || peer.queued < kMostQueuedBytes; });
    if (peer.closed) Lose(to, "it left early");
    NUMSIM_RETURN_IF_ERROR(failure_);
    peer.queued += message.size();
    lock.unlock();
    asio::post(io_, [&peer, stream, bytes = std::move(message)]() mutable {
      peer.connection->Send(static_cast<Connection::Kind>(stream), std::move(bytes));
    });
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Await(int from, Stream stream) override {
    std::unique_lock lock(mutex_);
    Peer& peer = peers_.at(from);
    std::deque<std::string>& queue = peer.received[stream];
    const auto ready = [&] { return !failure_.ok() || peer.closed || !queue.empty(); };
    while (!changed_.wait_for(lock, kHeartbeatTick, ready)) {
      lock.unlock();
      WhileWaiting();
      lock.lock();
    }
    if (queue.empty()) Lose(from, "it left early");
    NUMSIM_RETURN_IF_ERROR(failure_);
    std::string message = std::move(queue.front());
    queue.pop_front();
    return message;
  }

  void Abort(const absl::Status& reason) override {
    const std::lock_guard lock(mutex_);
    Fail(reason);
  }

 private:
  struct Peer {
    std::shared_ptr<Connection> connection;
    pb::WorkerList::Entry entry;
    std::array<std::deque<std::string>, 2> received;
    size_t queued = 0;
    bool leaving = false;
    bool closed = false;
  };

  // Runs `work` on the I/O thread, with the lock.
  void Post(std::function<void()> work) {
    asio::post(io_, [this, work = std::move(work)] {
      const std::lock_guard lock(mutex_);
      work();
    });
  }

  std::string Name(int rank) const {
    if (rank == 0) return "the launcher";
    const auto peer = peers_.find(rank);
    const bool named = peer != peers_.end() && !peer->second.entry.name().empty();
    return Cat("worker ", rank, named ? Cat(" (", Printable(peer->second.entry.name()), ")") : "");
  }

  void Fail(const absl::Status& reason) {
    if (failure_.ok() && !reason.ok()) asio::post(io_, [this] { acceptor_.Stop(); });
    failure_.Update(reason);
    changed_.notify_all();
  }

  void Lose(int rank, const std::string& why) { Fail(Lost(Name(rank), why)); }

  absl::Status Listen(const Tcp::endpoint& endpoint) {
    if (const SocketError error = acceptor_.Listen(endpoint)) {
      return absl::UnavailableError(
          Cat("cannot listen on ", options_.address, ": ", error.message()));
    }
    Tick();
    thread_ = std::thread([this] { RunHandlers(); });
    return absl::OkStatus();
  }

  void RunHandlers() {
    try {
      io_.run();
    } catch (const std::bad_alloc& error) {
      Abort(absl::ResourceExhaustedError(Cat(NameOf(rank_), " ran ", Describe(error))));
      RunHandlers();  // To tell the others.
    }
  }

  absl::StatusOr<Tcp::socket> Dial(const Tcp::endpoint& endpoint, bool retry) {
    const Clock::time_point deadline = Clock::now() + Seconds(options_.join_timeout_seconds);
    while (true) {
      NUMSIM_RETURN_IF_ERROR(options_.keep_waiting());
      asio::io_context io;
      Tcp::socket socket(io);
      SocketError error = asio::error::timed_out;
      socket.async_connect(endpoint, [&](const SocketError& outcome) { error = outcome; });
      io.run_until(deadline);
      if (!error) return Tcp::socket(io_, endpoint.protocol(), socket.release());
      if (!retry || Clock::now() >= deadline) {
        return absl::Status(kLostCode, Cat("cannot reach ", endpoint.address().to_string(), ":",
                                           endpoint.port(), ": ", error.message()));
      }
      std::this_thread::sleep_for(kHeartbeatTick);
    }
  }

  // Waits for every other rank below `end`.
  absl::Status AwaitPeers(int end) {
    std::unique_lock lock(mutex_);
    const Clock::time_point deadline = Clock::now() + Seconds(options_.join_timeout_seconds);
    while (failure_.ok()) {
      std::string missing;
      for (int rank = launcher_ ? 1 : 0; rank < end; ++rank) {
        if (peers_.contains(rank) || (rank > 0 && rank == rank_)) continue;
        missing += Cat(missing.empty() ? "" : ", ", Name(rank));
      }
      if (missing.empty()) break;
      if (Clock::now() >= deadline) {
        Fail(absl::DeadlineExceededError(
            Cat(missing, " did not arrive within ", options_.join_timeout_seconds, " s")));
      }
      changed_.wait_for(lock, kHeartbeatTick);
      Fail(options_.keep_waiting());
    }
    return failure_;
  }

  void Greet(Tcp::socket socket, int rank) {
    asio::post(io_, [this, rank, own = std::move(socket)]() mutable {
      acceptor_.Greet(std::move(own), rank);
    });
  }

  absl::StatusOr<int> RankFor(uint32_t wanted) override {
    const std::lock_guard lock(mutex_);
    int rank = static_cast<int>(std::min(wanted, kMostRanks));
    while (launcher_ && wanted == 0 && (rank == 0 || peers_.contains(rank))) ++rank;
    if (rank == 0 || peers_.contains(rank)) {
      return absl::UnavailableError(Cat("rank ", rank, " is taken by ", Name(rank)));
    }
    if (launcher_ && rank >= size_) {
      return absl::UnavailableError(Cat("the run takes only ", Count(size_ - 1, "worker")));
    }
    return rank;
  }

  void Admit(std::shared_ptr<Connection> connection, int rank,
             const pb::Introduction& other) override {
    const std::lock_guard admitting(mutex_);
    if (other.takes_back()) options_.on_will_take_back();
    Peer& peer = peers_[rank];
    peer.connection = std::move(connection);
    peer.entry.set_host(peer.connection->address());
    peer.entry.set_port(other.port());
    peer.entry.set_name(rank < workers_.entries_size() ? workers_.entries(rank).name()
                                                       : other.name());
    peer.connection->on_sent = [this, &peer](Connection::Kind kind, size_t bytes) {
      const std::lock_guard lock(mutex_);
      if (kind > Connection::kControl) return;
      if (std::exchange(peer.queued, peer.queued - bytes) >= kMostQueuedBytes) {
        changed_.notify_all();
      }
    };
    peer.connection->on_close = [this, &peer, rank](const std::string& why) {
      const std::lock_guard lock(mutex_);
      peer.closed = true;
      if (!peer.leaving) Lose(rank, why);
      changed_.notify_all();
    };
    peer.connection->on_message = [this, &peer](Connection::Kind kind, std::string message) {
      HearPeer(peer, kind, std::move(message));
    };
    changed_.notify_all();
  }

  void HearPeer(Peer& peer, Connection::Kind kind, std::string message) {
    if (kind == Connection::kHeartbeat) return;
    {
      const std::lock_guard lock(mutex_);
      if (kind <= Connection::kControl) {
        peer.received[kind].push_back(std::move(message));
      } else if (kind == Connection::kAbort) {
        Fail(DecodeFailure(message));
      }
      peer.leaving |= kind == Connection::kFarewell;
    }
    changed_.notify_all();
  }

  void Tick() {
    timer_.expires_after(Seconds(kHeartbeatTick.count()));
    timer_.async_wait([this](const SocketError& /*error*/) {
      acceptor_.Tick();
      const std::lock_guard lock(mutex_);
      for (auto& [rank, peer] : peers_) {
        if (peer.closed || peer.leaving) continue;
        if (peer.queued == 0) peer.connection->Send(Connection::kHeartbeat, "");
        if (++peer.connection->silent_ticks * kHeartbeatTick.count() >
            options_.heartbeat_timeout_seconds) {
          Lose(rank, Cat("it has been silent for ", options_.heartbeat_timeout_seconds, " s"));
        }
      }
      Tick();
    });
  }

  asio::io_context io_;
  Acceptor acceptor_;
  asio::steady_timer timer_{io_};
  std::thread thread_;
  bool launcher_ = true;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  TcpOptions options_;
  std::atomic<int> rank_ = 0;
  std::atomic<int> size_ = 0;
  pb::WorkerList workers_;
  std::map<int, Peer> peers_;
  absl::Status failure_;
};

// Asio reports a lack of descriptors or threads by exception.
absl::StatusOr<std::unique_ptr<Transport>> Open(const TcpOptions& options,
                                                const std::function<absl::Status(Mesh&)>& open) {
  try {
    auto mesh = std::make_unique<Mesh>(options);
    const absl::Status status = open(*mesh);
    if (status.ok()) return mesh;
    mesh->Abort(status);
    return status;
  } catch (const std::runtime_error& error) {
    return absl::UnavailableError(
        Cat("cannot set up TCP, for lack of memory or descriptors: ", error.what()));
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> HostOverTcp(
    const TcpOptions& options, int workers,
    const std::function<absl::Status(const std::string& address)>& on_listening) {
  return Open(options, [&](Mesh& mesh) { return mesh.Host(workers, on_listening); });
}

absl::StatusOr<std::unique_ptr<Transport>> JoinOverTcp(const TcpOptions& options, int rank,
                                                       bool retry) {
  return Open(options, [&](Mesh& mesh) { return mesh.Join(rank, retry); });
}

}  // namespace numsim
