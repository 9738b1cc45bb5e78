#include "numsim/transport/gate.h"

#include <fcntl.h>
#include <unistd.h>

#include "absl/strings/numbers.h"
#include "boost/asio/ip/host_name.hpp"
#include "numsim/base/text.h"

namespace numsim {
namespace {

constexpr int kHandshakeTicks = 80;
constexpr size_t kMostStrangers = 128;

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

SocketError Gate::Listen(const Tcp::endpoint& endpoint) {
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

void Gate::Tick() {
  if (!accepting_) Accept();
  for (auto next = strangers_.begin(); next != strangers_.end();) {
    Connection& connection = *(next++)->connection;
    if (++connection.silent_ticks > kHandshakeTicks) connection.Close("it did not answer");
  }
}

void Gate::Accept() {
  accepting_ = true;
  acceptor_.async_accept([this](const SocketError& error, Tcp::socket socket) {
    accepting_ = false;
    // Out of file descriptors, most likely. The next tick tries again.
    if (error) return DropOldest();
    if (strangers_.size() >= kMostStrangers + owner_.size()) DropOldest();
    Meet(std::make_shared<Connection>(std::move(socket)), kCaller);
    Accept();
  });
}

void Gate::DropOldest() {
  if (!strangers_.empty()) strangers_.front().connection->Close("too many are waiting");
}

void Gate::Meet(const std::shared_ptr<Connection>& connection, int dialled) {
  const auto stranger = strangers_.insert(
      strangers_.end(), {connection, Handshake(secret_, dialled != kCaller), dialled});
  connection->on_close = [this, stranger](const std::string& why) {
    if (stranger->dialled != kCaller) owner_.Abort(Lost(owner_.NameOf(stranger->dialled), why));
    strangers_.erase(stranger);
  };
  connection->on_message = [this, stranger](Connection::Kind /*kind*/, const std::string& frame) {
    if (stranger->refused) return;
    if (!stranger->handshake.greeted()) return HearHello(*stranger, frame);
    HearIntroduction(stranger, frame);
  };
  connection->Send(Connection::kHandshake, stranger->handshake.hello().SerializeAsString());
  connection->Start();
}

void Gate::HearHello(Stranger& stranger, const std::string& frame) {
  const absl::Status heard = stranger.handshake.HearHello(frame);
  if (!heard.ok()) return Refuse(stranger, std::string(heard.message()));
  if (stranger.dialled == kCaller) return;
  pb::Introduction own;
  SocketError ignored;
  own.set_rank(owner_.rank());
  own.set_port(port_);
  own.set_name(Cat(asio::ip::host_name(ignored), ", pid ", getpid()));
  Introduce(stranger, std::move(own));
}

void Gate::HearIntroduction(Place stranger, const std::string& frame) {
  pb::Introduction other;
  const bool proven = other.ParseFromString(frame) && stranger->handshake.Verify(other);
  int rank = stranger->dialled;
  if (rank != kCaller && !other.refusal().empty()) {
    return owner_.Abort(absl::UnavailableError(
        Cat(owner_.NameOf(rank), " refused this worker: ", Printable(other.refusal()))));
  }
  if (!proven) return Refuse(*stranger, "it does not know the run's secret");
  if (rank == kCaller) {
    const absl::StatusOr<int> seat = owner_.Seat(other.rank());
    if (!seat.ok()) return Refuse(*stranger, std::string(seat.status().message()));
    rank = *seat;
    Introduce(*stranger, {});
  }
  std::shared_ptr<Connection> connection = std::move(stranger->connection);
  strangers_.erase(stranger);
  connection->Trust();
  owner_.Admit(std::move(connection), rank, other);
}

void Gate::Introduce(Stranger& stranger, pb::Introduction own) {
  stranger.handshake.Sign(own);
  stranger.connection->Send(Connection::kHandshake, own.SerializeAsString());
}

void Gate::Refuse(Stranger& stranger, const std::string& why) {
  stranger.refused = true;
  if (stranger.dialled != kCaller) {
    return owner_.Abort(
        absl::UnavailableError(Cat("refused ", owner_.NameOf(stranger.dialled), ": ", why)));
  }
  on_refusal_(Cat("refused a connection from ", stranger.connection->address(), ": ", why));
  pb::Introduction answer;
  answer.set_refusal(why);
  stranger.connection->Send(Connection::kHandshake, answer.SerializeAsString());
  stranger.connection->Finish();
}

}  // namespace numsim
