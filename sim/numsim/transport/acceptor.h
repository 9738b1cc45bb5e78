// Where TCP connections come in and prove themselves. Until one has, it can cost the run nothing
// but a place in a bounded queue.
#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <string>

#include "numsim/control.pb.h"
#include "numsim/transport/connection.h"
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
      : acceptor_(io), key_(options.secret), options_(options), owner_(owner) {}

  // Takes over the options' port if that is open already.
  SocketError Listen(const Tcp::endpoint& endpoint);
  uint16_t port() const { return port_; }
  // Leaves later callers to whoever takes the port over.
  void Stop();

  // Starts the handshake on a connection that this process has made to `rank`.
  void Greet(Tcp::socket socket, int rank) { Meet(std::move(socket), rank); }
  // Drops the connections that take too long.
  void Tick();

 private:
  static constexpr int kCaller = -1;

  // A connection whose other end has not proved itself.
  struct UnprovenPeer {
    std::shared_ptr<Connection> connection;
    int dialled;  // The rank, or kCaller if the other end dialled.
    bool refused = false;
  };
  using Place = std::list<UnprovenPeer>::iterator;

  void Accept();
  void DropOldest();
  void Meet(Tcp::socket socket, int dialled);
  void HearClose(Place peer, const std::string& why);
  // Takes `peer` by value: admitting it replaces the handler that holds the iterator.
  void HearIntroduction(Place peer, const std::string& frame);
  void Introduce(Connection& connection) const;
  void Refuse(UnprovenPeer& peer, const std::string& why) const;

  Tcp::acceptor acceptor_;
  TlsKey key_;
  const TcpOptions options_;
  Owner& owner_;
  uint16_t port_ = 0;
  std::list<UnprovenPeer> unproven_;
  bool accepting_ = false;
};

}  // namespace numsim
