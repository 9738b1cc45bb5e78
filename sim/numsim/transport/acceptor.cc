#include "numsim/transport/acceptor.h"

#include <fcntl.h>
#include <unistd.h>

#include "absl/strings/numbers.h"
#include "boost/asio/ip/host_name.hpp"
#include "numsim/base/text.h"

namespace numsim {
namespace {

constexpr int kHandshakeTicks = 80;
constexpr size_t kMostUnproven = 128;

}  // namespace

absl::StatusOr<Tcp::endpoint> Resolve(asio::io_context& io, const std::string& address) {
  const size_t colon = address.rfind(':');
  std::string host = colon == std::string::npos ? "" : address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  uint32_t port = 0;
  if (!absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return BadInput("the address ", Quoted(address), " is not HOST:PORT");
  }
  SocketError error;
  const auto found = Tcp::resolver(io).resolve(host.empty() ? "127.0.0.1" : host, Cat(port),
                                               Tcp::resolver::numeric_service, error);
  if (error) return BadInput("cannot resolve ", Quoted(host), ": ", error.message());
  for (const auto& entry : found) {
    if (entry.endpoint().address().is_v4()) return entry.endpoint();
  }
  return found.begin()->endpoint();
}

SocketError Acceptor::Listen(const Tcp::endpoint& endpoint) {
  SocketError error;
  acceptor_.open(endpoint.protocol(), error);
  if (!error) fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
  if (!error) acceptor_.set_option(Tcp::acceptor::reuse_address(true), error);
  if (!error) acceptor_.bind(endpoint, error);
  if (!error) acceptor_.listen(asio::socket_base::max_listen_connections, error);
  if (!error) port_ = acceptor_.local_endpoint(error).port();
  if (!error) Accept();
  return error;
}

void Acceptor::Tick() {
  if (!accepting_) Accept();
  for (auto next = unproven_.begin(); next != unproven_.end();) {
    Connection& connection = *(next++)->connection;
    if (++connection.silent_ticks > kHandshakeTicks) connection.Close("it did not answer");
  }
}

void Acceptor::Accept() {
  accepting_ = true;
  acceptor_.async_accept([this](const SocketError& error, Tcp::socket socket) {
    accepting_ = false;
    // Out of file descriptors, most likely. The next tick tries again.
    if (error) return DropOldest();
    if (unproven_.size() >= kMostUnproven + owner_.size()) DropOldest();
    Meet(std::make_shared<Connection>(std::move(socket)), kCaller);
    Accept();
  });
}

void Acceptor::DropOldest() {
  if (!unproven_.empty()) unproven_.front().connection->Close("too many are waiting");
}

void Acceptor::Meet(const std::shared_ptr<Connection>& connection, int dialled) {
  const auto peer = unproven_.insert(unproven_.end(),
                                     {connection, Handshake(secret_, dialled != kCaller), dialled});
  connection->on_close = [this, peer](const std::string& why) {
    if (peer->dialled != kCaller) owner_.Abort(Lost(owner_.NameOf(peer->dialled), why));
    unproven_.erase(peer);
  };
  connection->on_message = [this, peer](Connection::Kind /*kind*/, const std::string& frame) {
    if (peer->refused) return;
    if (!peer->handshake.greeted()) return HearHello(*peer, frame);
    HearIntroduction(peer, frame);
  };
  connection->Send(Connection::kHandshake, peer->handshake.hello().SerializeAsString());
  connection->Start();
}

void Acceptor::HearHello(UnprovenPeer& peer, const std::string& frame) {
  const absl::Status heard = peer.handshake.HearHello(frame);
  if (!heard.ok()) return Refuse(peer, std::string(heard.message()));
  if (peer.dialled == kCaller) return;
  pb::Introduction own;
  SocketError ignored;
  own.set_rank(owner_.rank());
  own.set_port(port_);
  own.set_name(Cat(asio::ip::host_name(ignored), ", pid ", getpid()));
  Introduce(peer, std::move(own));
}

void Acceptor::HearIntroduction(Place peer, const std::string& frame) {
  pb::Introduction other;
  const bool proven = other.ParseFromString(frame) && peer->handshake.Verify(other);
  int rank = peer->dialled;
  if (rank != kCaller && !other.refusal().empty()) {
    return owner_.Abort(absl::UnavailableError(
        Cat(owner_.NameOf(rank), " refused this worker: ", Printable(other.refusal()))));
  }
  if (!proven) return Refuse(*peer, "it does not know the run's secret");
  if (rank == kCaller) {
    const absl::StatusOr<int> given = owner_.RankFor(other.rank());
    if (!given.ok()) return Refuse(*peer, std::string(given.status().message()));
    rank = *given;
    Introduce(*peer, {});
  }
  std::shared_ptr<Connection> connection = std::move(peer->connection);
  unproven_.erase(peer);
  connection->Trust();
  owner_.Admit(std::move(connection), rank, other);
}

void Acceptor::Introduce(UnprovenPeer& peer, pb::Introduction own) {
  peer.handshake.Sign(own);
  peer.connection->Send(Connection::kHandshake, own.SerializeAsString());
}

void Acceptor::Refuse(UnprovenPeer& peer, const std::string& why) {
  peer.refused = true;
  if (peer.dialled != kCaller) {
    return owner_.Abort(
        absl::UnavailableError(Cat("refused ", owner_.NameOf(peer.dialled), ": ", why)));
  }
  on_refusal_(Cat("refused a connection from ", peer.connection->address(), ": ", why));
  pb::Introduction answer;
  answer.set_refusal(why);
  peer.connection->Send(Connection::kHandshake, answer.SerializeAsString());
  peer.connection->Finish();
}

}  // namespace numsim
