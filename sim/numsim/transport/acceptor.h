// Where TCP connections come in and prove themselves. Until one has, it can cost the run nothing
// but a place in a bounded queue.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <string>

#include "numsim/transport/connection.h"
#include "numsim/transport/handshake.h"
#include "numsim/transport/tcp.h"

namespace numsim {

// HOST:PORT. Without a host, loopback.
absl::StatusOr<Tcp::endpoint> Resolve(asio::io_context& io, const std::string& address);

// Used on the I/O thread alone, once that runs.
class Acceptor {
 public:
  // The transport that admitted connections join.
  class Owner : public Transport {
   public:
    // The rank for a proven caller that asks for `wanted`, or why it can have none.
    virtual absl::StatusOr<int> RankFor(uint32_t wanted) = 0;
    virtual void Admit(std::shared_ptr<Connection> connection, int rank,
                       const pb::Introduction& introduction) = 0;
  };

  Acceptor(asio::io_context& io, const TcpOptions& options, Owner& owner)
      : acceptor_(io), secret_(options.secret), on_refusal_(options.on_refusal), owner_(owner) {}

  SocketError Listen(const Tcp::endpoint& endpoint);
  uint16_t port() const { return port_; }

  // Starts the handshake on a connection that this process has made to `rank`.
  void Greet(const std::shared_ptr<Connection>& connection, int rank) { Meet(connection, rank); }
  // Drops the connections that take too long.
  void Tick();

 private:
  static constexpr int kCaller = -1;

  // A connection whose other end has not proved itself.
  struct UnprovenPeer {
    std::shared_ptr<Connection> connection;
    Handshake handshake;
    int dialled;  // The rank, or kCaller if the other end dialled.
    bool refused = false;
  };
  using Place = std::list<UnprovenPeer>::iterator;

  void Accept();
  void DropOldest();
  void Meet(const std::shared_ptr<Connection>& connection, int dialled);
  // Takes `peer` by value: admitting it replaces the handler that holds the iterator.
  void HearIntroduction(Place peer, const std::string& frame);
  void HearHello(UnprovenPeer& peer, const std::string& frame);
  static void Introduce(UnprovenPeer& peer, pb::Introduction own);
  void Refuse(UnprovenPeer& peer, const std::string& why);

  Tcp::acceptor acceptor_;
  std::string secret_;
  std::function<void(const std::string&)> on_refusal_;
  Owner& owner_;
  uint16_t port_ = 0;
  std::list<UnprovenPeer> unproven_;
  bool accepting_ = false;
};

}  // namespace numsim
